"""The search for the parameters with the least sum of squares."""

import time
from contextlib import suppress
from dataclasses import replace
from math import inf, log, sqrt
from typing import Literal

import numpy as np

from cubefront.core.arrays import Mask, Vector
from cubefront.core.threads import one_thread
from cubefront.fitting.conditioning import true_rank
from cubefront.fitting.multistart import StartGenerator, distance, nearest_equivalent
from cubefront.fitting.squares import Linearization, OutOfTime, SumOfSquares

Method = Literal["lm", "trf"]

_SAMPLE_ROWS = 2_000
_PROBE_ROWS = 16
_MAX_EVALUATIONS = 1_500
_BRIEF_EVALUATIONS = 200
_NEWTON_STEPS = 6
_TOLERANCE = 1e-15
_UNDEFINED = 1e150
_GOOD_R_SQUARED = 0.99
_PATTERN = 2.0
"""In standard errors of the correlation between neighbouring residuals."""
_ROUNDS, _IDLE_ROUNDS = 8, 3
_MULTISTART_SHARE = 0.4
"""Of the time that is left."""
_CLEARLY_BETTER = 4.0
"""In twice the log likelihood. Of thousands of starts, some fit the noise a little better."""


class Search:
    """Holds the best point so far, so that there is an answer whenever time runs out."""

    def __init__(self, squares: SumOfSquares, start: Vector) -> None:
        self.squares, self.start = squares, start
        self.best = self._latest = squares.linearize(start)

    def run(self) -> None:
        """Descend from the start in several ways, since each fails on some ordinary problems."""
        try:
            linear = self._linear_parameters()
            self._minimize(linear)
            if (rank := true_rank(self.squares, self.best)) > self.best.full_rank:
                self.squares = replace(self.squares, least_rank=rank)
                self.best = self._latest = self.squares.linearize(self.best.parameters)
                self._minimize(linear)
        except OutOfTime:
            self._keep_if_better(self._latest)
            raise

    def refine(self) -> None:
        """Go to the minimum that is known to be near the start."""
        self.best = self._polish(self.best, until_converged=True)
        if not self.best.converged:
            self._descend(self.best.parameters, "lm", evaluations=100)

    @property
    def _is_proper_minimum(self) -> bool:
        return self.best.converged and bool((self.best.identifiable | self.best.on_bound).all())

    def _minimize(self, linear: Mask) -> None:
        if linear.all():
            self._keep_if_better(self._polish(self.best))
            if not self.best.converged:  # The start's own terms may be so large as to cost digits.
                zeros = self.squares.box.clip(np.zeros(len(linear)))
                self._keep_if_better(self._polish(self.squares.linearize(zeros)))
        elif len(self.squares.observed) > 2 * _SAMPLE_ROWS:
            self._from_sample(linear)
        else:
            self._explore(linear)

    def _explore(self, linear: Mask) -> None:
        self._descend(self.start, "trf")
        self._descend(self.start, "lm")
        if linear.any():
            self._descend(self._with_linear_solved(linear), "lm")
        if self._may_be_local or self._fits_poorly:
            now = time.monotonic()
            deadline = now + _MULTISTART_SHARE * (self.squares.deadline - now)
            with suppress(OutOfTime):
                self._multistart(replace(self.squares, deadline=deadline), linear)

    @property
    def _may_be_local(self) -> bool:
        """Whether the best point is no proper minimum, or leaves a pattern in the residuals."""
        if self.best.norm <= self.best.rounding:
            return False
        signs = np.sign(self.squares.residuals(self.best.parameters))
        ordered = (signs[np.argsort(column, kind="stable")] for column in self.squares.inputs.T)
        patterned = any(run[1:] @ run[:-1] > _PATTERN * sqrt(len(signs)) for run in ordered)
        return patterned or not self._is_proper_minimum

    @property
    def _fits_poorly(self) -> bool:
        return 0 < sqrt(1 - _GOOD_R_SQUARED) * self.best.spread < self.best.norm

    def _multistart(self, squares: SumOfSquares, linear: Mask) -> None:
        """Descend from starts that suit the data's own scales, for as long as that helps."""
        starts, idle = StartGenerator(squares, self.start, linear), 0
        for _ in range(_ROUNDS):
            ends = []
            for start in starts.around(self.best.parameters):
                trial = Search(squares, start)
                trial._descend(start, "lm", _BRIEF_EVALUATIONS)
                ends.append(trial.best)
            idle = 0 if ends and self._adopt(ends, starts) else idle + 1
            if idle == _IDLE_ROUNDS or not (self._may_be_local or (not idle and self._fits_poorly)):
                break

    def _adopt(self, ends: list[Linearization], starts: StartGenerator) -> bool:
        """Of the ends that are about as good as any, take a smooth one that is near the start."""
        least = min(ends, key=lambda end: end.norm)
        tied = [(starts.roughness(e.parameters), e) for e in ends if _improvement(e, least) < 1]
        smooth = 2 * min(roughness for roughness, _ in tied)
        end = min(
            (end for roughness, end in tied if roughness <= smooth),
            key=lambda end: (not end.converged, distance(end.parameters, self.start)),
        )
        repairs = end.converged and end.rank >= self.best.rank + self.best.converged
        if _improvement(self.best, end) < (0 if repairs else _CLEARLY_BETTER):
            return False
        equivalent = nearest_equivalent(self.squares, end, self.start)
        self.best = self._latest = self.squares.linearize(equivalent)
        if not self.best.converged:
            self._descend(equivalent, "lm")
        return True

    def _from_sample(self, linear: Mask) -> None:
        """Explore on a sample of the rows, and only finish on them all."""
        rows = np.random.default_rng(0).choice(len(self.squares.observed), _SAMPLE_ROWS, False)
        sample = Search(self.squares.subset(rows), self.start)
        sample._explore(linear)
        for start in (sample.best.parameters, self.start):
            self._descend(start, "lm", _BRIEF_EVALUATIONS)
            if self._is_proper_minimum:
                break

    def _descend(self, start: Vector, method: Method, evaluations: int = _MAX_EVALUATIONS) -> None:
        from scipy.optimize import least_squares

        box = self.squares.box
        free = box.lower < box.upper
        if not free.any() or self.squares.norm(start) == inf:
            return

        def whole(values: Vector) -> Vector:
            parameters = start.copy()
            parameters[free] = values
            return parameters

        def residuals(values: Vector) -> Vector:
            rotated = np.zeros(len(start) + 1)
            rotated[0] = min(self.squares.norm(whole(values)), _UNDEFINED)
            return rotated

        def jacobian(values: Vector) -> Vector:
            self._latest = self.squares.linearize(whole(values))
            return self._latest.factor[:, 1:][:, free]

        # Parameters may differ by many orders of size, so each method has its way to scale them.
        scale = "jac" if method == "lm" else np.where(start == 0, 1.0, np.abs(start))[free]
        tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), _TOLERANCE)
        # An overflow on the way ends this descent only.
        with suppress(ValueError, np.linalg.LinAlgError), one_thread:
            end = least_squares(
                residuals,
                start[free],
                jacobian,
                (box.lower[free], box.upper[free]),
                method=method if box.is_open else "trf",
                x_scale=scale,
                max_nfev=evaluations,
                **tolerances,
            )
            if self.squares.norm(whole(end.x)) < inf:
                self._keep_if_better(self._polish(self.squares.linearize(whole(end.x))))

    def _polish(self, point: Linearization, *, until_converged: bool = False) -> Linearization:
        """Gauss–Newton steps, which gain digits where the sum of squares is too flat to guide."""
        for _ in range(_NEWTON_STEPS):
            if point.offset <= point.rounding / 1000 or (until_converged and point.converged):
                break
            parameters = point.after_step
            if not self.squares.norm(parameters) <= point.norm + point.rounding:
                break
            previous, point = point, self.squares.linearize(parameters)
            self._latest = point
            if point.offset > previous.offset / 2:
                break
        return point

    def _keep_if_better(self, point: Linearization) -> None:
        """Of minima that are equally good, such as mirror images, the first one found is kept."""
        margin = 1e-7 * self.best.norm + point.rounding
        tied = point.norm <= self.best.norm + margin
        if point.norm < self.best.norm - margin or (tied and not self.best.converged):
            self.best = point

    def _linear_parameters(self) -> Mask:
        """Parameters in which, taken together, the formula is linear."""
        rows = np.linspace(0, len(self.squares.observed) - 1, _PROBE_ROWS).astype(np.int64)
        probe = self.squares.subset(rows)
        # An arbitrary point near the start, because a zero there would hide a product.
        base = self.start + 0.137 * np.where(self.start == 0, 1.0, self.start)
        slopes = probe.jacobian(base)

        def is_linear(chosen: Mask) -> bool:
            moved = [probe.jacobian(np.where(chosen, k * base, base)) for k in (-1, 3)]
            probe.check_deadline()
            return all(np.allclose(m[:, chosen], slopes[:, chosen], 1e-12, 0) for m in moved)

        live = np.asarray(slopes.any(axis=0))
        if live.all() and is_linear(live):
            return live
        linear = np.zeros(len(base), dtype=bool)
        for index in np.flatnonzero(live):
            linear[index] = True
            linear[index] = is_linear(linear)
        return linear

    def _with_linear_solved(self, linear: Mask) -> Vector:
        """The start with its linear parameters solved for, in case of a guess of wrong size."""
        point = self.squares.linearize(self.start)
        return replace(point, factor=point.factor * np.append(True, linear)).after_step


def _improvement(old: Linearization, new: Linearization) -> float:
    """Twice the log of how much more likely the new point is."""
    floor = max(old.rounding, 1 / _UNDEFINED)
    freedom = old.row_count - len(old.parameters)
    return 2 * freedom * (log(old.norm + floor) - log(new.norm + floor))
