"""Problems that only this machine can evaluate, and results that only it has."""

from collections.abc import Callable, Mapping
from typing import Any

from cubefront.core.spec import Spec
from cubefront.engine.evaluation.evaluator import ExecutionOptions, evaluate_one
from cubefront.errors import InputError
from cubefront.problems.base import build_problem
from cubefront.problems.command.spec import CommandSpec
from cubefront.problems.python import PythonSpec
from cubefront.problems.simulator.problem import Simulator
from cubefront.resources.jobs import Job
from cubefront.results import Result

LocalSpec = PythonSpec | CommandSpec


def simulator_for(job: Job, function: Callable[..., Any], vectorized: bool) -> Simulator:
    """An external job's problem, with `function` to evaluate it."""
    problem = job.spec["problem"]
    if problem["type"] != "external":
        raise InputError("id", 'This job evaluates its own designs. Submit an "external" problem.')
    shape = {field: problem[field] for field in ("variables", "objectives", "constraints")}
    return PythonSpec.parse({**shape, "function": function, "vectorized": vectorized}).build()


def local_problem(problem: object) -> LocalSpec | None:
    """The problem, checked, if only this process can evaluate it."""
    fields = dict(problem) if isinstance(problem, Mapping | Spec) else {}
    if fields.get("type") == "external":
        message = 'Nothing would evaluate this. Use "python" with a function, or `jobs.submit`.'
        raise InputError("problem.type", message)
    holds_function = fields.get("type") == "python" and callable(fields.get("function"))
    if not (holds_function or fields.get("type") == "command"):
        return None
    try:
        spec = (PythonSpec if holds_function else CommandSpec).parse(fields)
    except InputError as error:
        raise error.under("problem") from None
    build_problem(spec)
    return spec


def as_external(spec: LocalSpec) -> dict[str, Any]:
    """What the server needs to know of a problem that is evaluated here."""
    external = {
        "type": "external",
        # An objective's formula is computed here, and a constraint's on the server.
        **spec.model_dump(
            include={"variables", "objectives", "constraints", "noisy"},
            exclude={"objectives": {"__all__": {"formula"}}},
        ),
    }
    problem = spec.build()
    if problem.baseline is not None and problem.allows(problem.baseline):
        external["baseline"] = problem.space.describe(problem.baseline[None])[0]
    return external


def as_local(result: Result, spec: LocalSpec, execution: ExecutionOptions) -> Result:
    """A server's result as that of this problem. A baseline beyond the bounds is evaluated here."""
    from cubefront.engine.result.front import describe_baseline
    from cubefront.engine.start.warm_start import fingerprint

    problem, front = spec.build(), result.front
    if problem.baseline is not None and not problem.allows(problem.baseline):
        points = front.objective_array()[: len(front.solutions) * front.feasible]
        rows = evaluate_one(problem, problem.baseline, execution)
        front.baseline = describe_baseline(problem, rows, points)
    result.spec = {**(result.spec or {}), "problem": spec.model_dump(mode="json")}
    result.warnings += problem.warnings(problem.no_rows().values)
    result.fingerprint = fingerprint(spec)
    return result
