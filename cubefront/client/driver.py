"""A job on a server whose problem only this machine can evaluate."""

from collections.abc import Callable, Mapping
from typing import Any

from cubefront.catalog import parse_problem
from cubefront.client.jobs import Jobs
from cubefront.client.simulation import Simulation
from cubefront.engine.evaluation.evaluator import ExecutionOptions, evaluate_one
from cubefront.engine.result.front import describe_baseline
from cubefront.engine.start.recheck import recheck
from cubefront.engine.start.warm_start import fingerprint, rows_of_solutions
from cubefront.errors import InputError
from cubefront.problems.base import ProblemSpec, build_problem
from cubefront.problems.simulator.problem import Simulator
from cubefront.resources.jobs import Job
from cubefront.results import Progress, Result


class Driver:
    """The server searches an `external` problem, and this process evaluates its designs.

    What runs is always this spec's function or command. The server gives only values.
    """

    def __init__(self, jobs: Jobs, spec: ProblemSpec, execution: ExecutionOptions) -> None:
        problem = build_problem(spec)
        assert isinstance(problem, Simulator)
        self._jobs, self.spec, self.problem, self._execution = jobs, spec, problem, execution
        self._fingerprint = fingerprint(spec)  # now, as its files may change while it runs
        self._baseline = problem.no_rows()

    def as_external(self) -> dict[str, Any]:
        """What the server needs to know of the problem."""
        # An objective's formula is computed here, and a constraint's on the server.
        external = self.spec.model_dump(
            include={"variables", "objectives", "constraints", "noisy"},
            exclude={"objectives": {"__all__": {"formula"}}},
        )
        problem = self.problem
        if problem.baseline is not None and problem.allows(problem.baseline):
            external["baseline"] = problem.space.describe(problem.baseline[None])[0]
        return {"type": "external", **external}

    def join(self, id: str) -> Job:
        """A job that another process opened, if it is of this problem."""
        job = self._jobs.get(id)
        own: Mapping[str, Any] = parse_problem(self.as_external()).model_dump(mode="json")
        for field in ("type", "variables", "objectives", "constraints"):
            if job.spec["problem"].get(field) != own[field]:
                raise InputError("", f"That job's problem has other {field} than this spec gives.")
        return job

    def recheck(self, job: Job) -> str | None:
        """Run one of the job's designs again, and say how its result differs, if it does."""
        problem, solutions = self.problem, [*self._jobs.evaluations(job)]
        rows = rows_of_solutions(problem, solutions, job.spec["problem"])
        return recheck(problem, rows, self._execution) if rows.size else None

    def simulation(
        self, batch: int | None, on_progress: Callable[[Progress], object] | None
    ) -> Simulation:
        return Simulation(self._jobs, self.problem, self._execution, batch, None, on_progress)

    def verify(self) -> None:
        """After the search, run a baseline beyond the bounds, which no server would offer."""
        problem = self.problem
        if problem.baseline is not None and not problem.allows(problem.baseline):
            self._baseline = evaluate_one(problem, problem.baseline, self._execution)

    def own_result(self, result: Result) -> Result:
        """The server's result as that of this problem. It evaluates nothing."""
        problem, front = self.problem, result.front
        if self._baseline.size:
            points = front.objective_array()[: len(front.solutions) * front.feasible]
            front.baseline = describe_baseline(problem, self._baseline, points)
        result.spec = {**(result.spec or {}), "problem": self.spec.model_dump(mode="json")}
        result.warnings += problem.warnings(problem.no_rows().values)
        result.fingerprint = self._fingerprint
        return result
