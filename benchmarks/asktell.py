"""`auto` through ask and tell in batches of 50, against the same problems run as formulas.

python -m benchmarks.asktell
"""

from collections.abc import Iterator
from statistics import median
from typing import Any

from benchmarks.scoring import Case, cases, feasible_points
from benchmarks.servers import Server
from benchmarks.targets import Target, print_targets
from cubefront import optimize
from cubefront.client import Client
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.external import Proposal, Told
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.results import Front

BATCH = 50
SEEDS = 5
MANY_SEEDS = 60
SHARE = 0.99


class Simulator:
    """A case's formulas, hidden from the search behind an `external` problem."""

    def __init__(self, case: Case) -> None:
        self.problem: Problem = FormulaSpec.parse(case.problem).build()
        self.constraints = [constraint.name for constraint in self.problem.constraints]
        self.external = {
            "type": "external",
            "variables": case.problem["variables"],
            "objectives": [{"name": o.name, "goal": o.goal} for o in self.problem.objectives],
            "constraints": [{"name": name} for name in self.constraints],
        }

    def spec(self, seed: int) -> dict[str, Any]:
        return {"problem": self.external, "algorithm": {"type": "auto"}, "seed": seed}

    def evaluate(self, designs: list[Proposal]) -> list[Told]:
        outputs = self.problem.evaluate(self.problem.space.read_all([d.variables for d in designs]))
        return [
            Told(
                id=design.id,
                objectives=dict(zip(self.problem.objective_names, f.tolist(), strict=True)),
                constraints=dict(zip(self.constraints, g.tolist(), strict=True)),
            )
            for design, f, g in zip(designs, *outputs, strict=True)
        ]

    def front_here(self, seed: int) -> Front:
        """With the run that a server keeps for such a job, less the requests."""
        run = Run(JobSpec.parse(self.spec(seed)))
        while not run.finished:
            run.tell(self.evaluate(run.ask(BATCH)))
        return run.result().front

    def front_on(self, client: Client, seed: int) -> Front:
        job = client.jobs.submit(self.spec(seed))
        while designs := client.jobs.ask(job, BATCH).designs:
            client.jobs.tell(job, self.evaluate(designs))
        return client.jobs.front(job)


def share_of_formulas(case: Case, seeds: int = SEEDS) -> float:
    fronts = map(Simulator(case).front_here, range(1, seeds + 1))
    told = median(case.score(feasible_points(front)) for front in fronts)
    return told / case.median_score("auto", seeds)


def mean_share(case: Case, seeds: int) -> float:
    """For a problem whose runs end on one local front or another, where a median is a toss-up."""
    simulator, numbers = Simulator(case), range(1, seeds + 1)
    told = (simulator.front_here(seed) for seed in numbers)
    blind = {"type": "auto", "use_formulas": False}
    written = (optimize(problem=case.problem, algorithm=blind, seed=seed).front for seed in numbers)
    first, second = (
        sum(case.score(feasible_points(f)) for f in fronts) for fronts in (told, written)
    )
    return first / second


def targets() -> Iterator[Target]:
    suite = cases()
    for name, case in suite.items():
        label = f"{name}: ask/tell's score, in % of the formulas' (median of {SEEDS} seeds)"
        yield Target.at_least(label, 100 * share_of_formulas(case), 100 * SHARE)
    label = f"zdt4: the same, as a mean of {MANY_SEEDS} seeds"
    yield Target.at_least(label, 100 * mean_share(suite["zdt4"], MANY_SEEDS), 100 * SHARE)
    simulator = Simulator(suite["osy"])
    with Server(workers=0) as server, Client(server.url) as client:
        same = simulator.front_on(client, 1) == simulator.front_here(1)
    yield Target.at_least("osy: a real server gives the front scored here (1 is yes)", same, 1)


if __name__ == "__main__":
    print_targets(targets())
