"""The checkpoints of earlier releases, converted to today's format.

Format 2 had a noisy search repeat its own finalists, and took the fingerprint at the end.
Format 1 had no record, and kept neither constraints' values nor details of feasible designs. Its
`auto` had one strategy, and all its scales were linear.
"""

import numpy as np

from cubefront.algorithms.auto.algorithm import Auto
from cubefront.core.arrays import Matrix
from cubefront.core.pareto.population import Population
from cubefront.core.state import FORMAT, State
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.pending import DONE, Pending
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState
from cubefront.engine.start.warm_start import fingerprint
from cubefront.engine.verification import Verification
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import HOLDS, Rows
from cubefront.problems.space import Space

# By how a name begins. The first that fits counts.
_RENAMED_IN_3 = {
    "noisy": "search.noisy",
    "origin.salt": "search.salt",
    "origin.designs": "search.first",
    "origin.": "start.",
    "refinement.": "verification.",
    "search.repeats": "verification.repeats",
    "search.keeper.": "search.front_archive.",
    "search.novelty.": "search.duplicates.",
}


def upgraded(state: State, spec: JobSpec) -> State:
    """It changes nothing, and runs no simulator."""
    if state["format"] == FORMAT:
        return state
    problem = spec.problem.build()
    added = {
        "fingerprint": np.array(fingerprint(spec.problem)),
        "start.unconfirmed": np.empty(0, np.uint8),
        "start.rechecked": np.frombuffer(problem.no_rows().to_bytes(), np.uint8),
        "start.owed": np.array(0),
        "verification.repeats": np.array(0),
    }
    new = added | {_renamed(name): array for name, array in state.items()}
    if state["format"] == 1:
        return new | _from_format_1(new, spec, problem)
    if not new["search.ended_by"].item() and "search.searched" in new:
        new["search.ended_by"] = new["search.searched"]
    if new["verification.begun"]:  # What the search left pending would pass for its finalists.
        new |= Pending(problem).dump("pending.")
    return new


def _renamed(name: str) -> str:
    old = next((old for old in _RENAMED_IN_3 if name.startswith(old)), None)
    return name if old is None else _RENAMED_IN_3[old] + name.removeprefix(old)


def _from_format_1(old: State, spec: JobSpec, problem: Problem) -> State:
    """Under `unrecorded` are the results that were in, but not yet absorbed."""
    problem.space = Space(problem.space.variables, stretch=False)
    search, pending = Search(spec, problem), Pending(problem)
    kept = {n: array for n, array in old.items() if not n.startswith("search.front_archive.")}
    search.load(search.dump("search.") | kept, "search.")
    _restore_search(old, problem, search)

    designs, done = old["pending.designs"], old["pending.stages"] == DONE
    ids = np.arange(search.proposed - len(designs), search.proposed)
    ids = ids if search.repair.active else old["pending.serials"]
    pending.add(ids, designs, problem.space.decode(designs))
    pending.stages = old["pending.stages"]
    rows = Rows(pending.values, old["pending.objectives"], old["pending.constraints"]).take(done)
    pending.fill(ids[done], rows)

    record = EvaluationRecord(problem, keep=False)
    record.before = search.evaluations
    verification = Verification(spec, problem, search).dump("verification.")
    return {
        **InitialState(spec, problem, search, record).dump("start."),
        **search.dump("search."),
        **verification,
        **pending.dump("pending."),
        **record.dump("record."),
        "stretch": np.array(False),
        "hints": pending.values[:0],
        "unrecorded": np.frombuffer(rows.to_bytes(), np.uint8),
    }


def _restore_search(old: State, problem: Problem, search: Search) -> None:
    def population(path: str) -> Population:
        return Population(*(old[f"search.{path}.{part}"] for part in Population._fields))

    def rows_of(members: Population, constraints: Matrix | None = None) -> Rows:
        values = problem.space.decode(members.designs)
        if members.size and not (problem.costly or problem.refines):
            return problem.observe(values)
        held = np.full((members.size, len(problem.constraints)), HOLDS)
        return Rows(
            values, members.objectives * problem.signs, held if constraints is None else constraints
        )

    if isinstance(search.algorithm, Auto) and (members := population("algorithm.population")).size:
        held = np.zeros((members.size, 2 * search.algorithm.told_equalities))
        inequalities = np.hstack((old["search.algorithm.inequalities"], held))
        search.algorithm.tell(members, inequalities, np.full(members.size, -1))
    own = search.front_archive
    kept, waiting = (population(f"front_archive.archive.{part}") for part in ("kept", "waiting"))
    own.archive.waiting = rows_of(kept.join(waiting).feasible_front())
    misses = population("front_archive.near_misses.designs")
    own.near_misses.rows = rows_of(misses, old["search.front_archive.near_misses.constraints"])
    own.near_misses.violation = misses.violation
    own.least_violation = old["search.front_archive.least_violation"].item()
    own.first_failure = problem.failures(problem.space.decode(old["search.first_failure"]), "")
