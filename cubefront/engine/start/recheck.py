"""Running one earlier design again, to learn whether earlier results still hold.

No fingerprint sees all that a function or a program depends on. Where the result differs, the
design is run once more, which tells a change from noise and from a failure by chance.
"""

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.engine.evaluation.evaluator import ExecutionOptions, evaluate_one
from cubefront.engine.noise.draws import Draws
from cubefront.errors import quoted
from cubefront.problems.base import Problem
from cubefront.problems.rows import HOLDS, Rows

MOST_RUNS = 2
_TOLERANCE = 1e-5  # of an output's size: a solver on several threads may differ in its last digits
_DEVIATIONS = 6.0  # of the noise, by which two draws of one design may differ
_FEWEST_REPEATS = 5  # to estimate the noise from


def recheck(problem: Problem, earlier: Rows, execution: ExecutionOptions) -> str | None:
    """The `disagreement` of one design, which is run here and now."""
    old, new, how = design_to_recheck(problem, earlier), problem.no_rows(), None
    while not new.size or (how and new.size < MOST_RUNS):
        new = new.join(evaluate_one(problem, old.values[0], execution))
        how = disagreement(problem, old, new, earlier)
    return how


def design_to_recheck(problem: Problem, rows: Rows) -> Rows:
    """The middle one of those that worked. At an end of a front, a changed term may vanish."""
    if problem.known is not None:
        rows = rows.take(problem.known.allows(rows.values))
    rows = rows if rows.failed.all() else rows.take(~rows.failed)
    return rows.take(slice(rows.size // 2, rows.size // 2 + 1))


def disagreement(problem: Problem, old: Rows, new: Rows, earlier: Rows) -> str | None:
    """How the last of a design's new results differs from its old one, as a clause, if it does."""
    if old.failed[0] or new.failed[-1]:
        if old.failed[0] == new.failed[-1]:
            return None
        reason = new.errors.get(new.size - 1)
        return f"failed, as {reason.rstrip('.')}" if reason else "no longer failed"
    before, after = _outputs(old)[0], _outputs(new)[-1]
    allowed = _allowed(problem, before, earlier.take(~earlier.failed), new.take(~new.failed))
    differs = np.where(before == HOLDS, after > 0, np.abs(after - before) > allowed)
    if not differs.any():
        return None
    k = int(differs.argmax())
    name = [*problem.objective_names, *problem.constraint_names][k]
    return f"gave {after[k]:.7g} for {quoted(name)} in place of {before[k]:.7g}"


def _outputs(rows: Rows) -> Matrix:
    return np.hstack((rows.objectives, rows.constraints))


def _allowed(problem: Problem, before: Vector, earlier: Rows, new: Rows) -> Vector:
    """How far each output may differ: by rounding, and by its noise."""
    outputs, draws = np.vstack((_outputs(earlier), before)), Draws(problem)
    # An objective may span decades. A constraint near 0 is the difference of larger numbers.
    sizes, count = np.abs(before), len(problem.objectives)
    sizes[count:] = np.maximum(sizes, np.median(np.abs(outputs), axis=0))[count:]
    rounding = _TOLERANCE * sizes
    draws.add(earlier)
    repeats = int((draws.counts - 1).sum())
    noise = _DEVIATIONS * np.sqrt(draws.squares.sum(axis=0) / max(repeats, 1))
    if repeats < _FEWEST_REPEATS:  # Then only a result beyond all that were seen is a change.
        noisy = problem.noisy | (np.ptp(_outputs(new), axis=0) > rounding)
        noise = np.maximum(noise, noisy * np.ptp(outputs, axis=0))
    return np.maximum(rounding, noise)
