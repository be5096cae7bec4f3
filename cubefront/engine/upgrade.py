"""Resuming from the checkpoints of earlier releases.

Format 1 had no record, and kept neither constraints' values nor details of feasible designs. Its
`auto` had one strategy, and all its scales were linear.
"""

import numpy as np

from cubefront.algorithms.auto.algorithm import Auto
from cubefront.core.arrays import Matrix
from cubefront.core.pareto.population import Population
from cubefront.core.state import State
from cubefront.engine.pending import DONE, Pending
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState
from cubefront.problems.base import Problem
from cubefront.problems.rows import HOLDS, Rows

_REDONE = ("search.keeper.", "pending.")


def unchanged(old: State, fresh: State) -> State:
    """What format 1 shares with today's, and the rest from a run that has not begun."""
    return {**fresh, **{name: part for name, part in old.items() if not name.startswith(_REDONE)}}


def convert(
    old: State, problem: Problem, search: Search, pending: Pending, origin: InitialState
) -> Rows:
    """Restore what `unchanged` left out. Gives the results that no search has absorbed yet."""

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
    front_archive = search.front_archive
    kept = population("keeper.archive.kept").join(population("keeper.archive.waiting"))
    front_archive.archive.waiting = rows_of(kept.feasible_front())
    misses = population("keeper.near_misses.designs")
    front_archive.near_misses.rows = rows_of(misses, old["search.keeper.near_misses.constraints"])
    front_archive.near_misses.violation = misses.violation
    front_archive.least_violation = old["search.keeper.least_violation"].item()
    failed = problem.space.decode(old["search.first_failure"])
    front_archive.first_failure = problem.failures(failed, "")

    designs, done = old["pending.designs"], old["pending.stages"] == DONE
    ids = np.arange(search.proposed - len(designs), search.proposed)
    ids = ids if search.repair.active else old["pending.serials"]
    pending.add(ids, designs, problem.space.decode(designs))
    pending.stages = old["pending.stages"]
    rows = Rows(pending.values, old["pending.objectives"], old["pending.constraints"]).take(done)
    pending.fill(ids[done], rows)

    if problem.baseline is not None:
        origin.baseline = problem.observe(problem.baseline[None].copy())
    return rows
