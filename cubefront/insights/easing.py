"""Would easing a constraint improve the front, and by how much?"""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import TINY, Indices, Mask, Matrix, Vector
from cubefront.core.threads import one_thread
from cubefront.insights.models import Model
from cubefront.insights.neighbourhood import Neighbourhood, medians
from cubefront.insights.results import Easing
from cubefront.insights.search import EasingSearch
from cubefront.results import Front

_LEAST_GAIN, _LEAST_FITTED_GAIN = 1e-5, 1e-3  # of the front's extent
_STANDARD_ERRORS = 3
_MOST_LIMITS, _MOST_GROUPS = 100, 20
_NEWCOMERS, _MOST_NEWCOMERS = 2, 40  # for each case, and in all
_FIRST_ANCHORS = 4

Limit = tuple[str, ...]
"""Constraints that are eased as one."""


class Finding(NamedTuple):
    easing: Easing
    share: float | None
    """Of the front: what the limit holds back or, where that is not known, what rests on it."""


_NO_GAIN = Finding(Easing(helps=False), 0.0)


@one_thread
def study_easing(model: Model, front: Front, limits: Sequence[Limit]) -> dict[str, Finding]:
    """By constraint, for those that the model has. The front must be feasible."""
    if not (limits := [limit for limit in limits if set(limit) <= set(model.owners)]):
        return {}
    near = Neighbourhood(model, model.points(front.solutions))
    bars = {limit: near.barred[:, _columns(near, limit)].any() for limit in limits}
    findings = {limit: _NO_GAIN for limit in limits if not bars[limit]}
    tried = [limit for limit in limits if bars[limit]][:_MOST_LIMITS]
    for found in _Trial(near, [[limit] for limit in tried]).findings([*front.goals]):
        findings |= found
    # Two limits that bar the same step gain nothing one at a time, and neither has room to spare.
    idle = [limit for limit in tried if not findings[limit].easing.helps]
    for found in _Trial(near, _barring_together(near, idle)).findings([*front.goals]):
        findings |= {
            limit: own
            for limit, own in found.items()
            if own.easing.helps and not findings[limit].easing.helps
        }
    return {name: finding for limit, finding in findings.items() for name in limit}


def _columns(near: Neighbourhood, *limits: Limit) -> Mask:
    return np.isin(near.model.owners, [name for limit in limits for name in limit])


def _barring_together(near: Neighbourhood, limits: Sequence[Limit]) -> list[list[Limit]]:
    """Small groups of these limits, each of which is all that bars some promising design."""
    if len(limits) < 2:
        return []
    barred = near.barred @ np.column_stack([_columns(near, limit) for limit in limits])
    by_others = near.barred[:, ~_columns(near, *limits)].any(axis=1)
    rows = np.flatnonzero((barred.sum(axis=1) > 1) & ~by_others)
    sets, counts = np.unique(barred[rows[near.novelty(rows) > 0]], axis=0, return_counts=True)
    groups, covered = [], np.zeros(len(limits), bool)
    for members in sets[np.lexsort((-counts, sets.sum(axis=1)))]:
        if (members & ~covered).any():
            groups.append([*compress(limits, members)])
            covered |= members
    return groups[:_MOST_GROUPS]


def _amounts(near: Neighbourhood, limit: Limit) -> tuple[Vector, Vector]:
    """A small easing, and one that allows a discrete step: the excess for each comparison."""
    own = _columns(near, limit)
    excess = np.where(near.barred, near.known_excess, 0)[:, own]
    small = float(f"{2 * near.slopes[own].max():.1g}")
    rows = np.flatnonzero(excess.any(axis=1))
    if not small:  # It is of discrete variables alone, and the first better design may be far off.
        promising = rows[~near.barred[rows][:, ~own].any(axis=1) & (near.novelty(rows) > 0)]
        rows = promising if len(promising) else rows
    least = excess[rows].max(axis=1).min()
    steps = np.where(near.graded[own], near.jumps[own], medians(excess))
    large = max(steps.max(), least) * (1 + 1e-9)  # The step must not be lost to rounding.
    return own * (small or large), own * max(small, large)


class _Trial:
    """One search, in which each group of limits is eased by a small amount and by a large one."""

    def __init__(self, near: Neighbourhood, groups: Sequence[Sequence[Limit]]) -> None:
        self._near, self._groups = near, groups
        allowed = [np.zeros_like(near.slopes)]
        self._cases: list[list[int]] = []
        for group in groups:
            amounts = np.unique(np.sum([_amounts(near, limit) for limit in group], axis=0), axis=0)
            self._cases.append([len(allowed) + index for index in range(len(amounts))])
            allowed += [*amounts]
        # The search may run out of work, so some anchors go before the newcomers.
        first, rest = np.split(near.anchors, [_FIRST_ANCHORS])
        newcomers = near.known_objectives[self._newcomers(allowed[1:])]
        targets = np.vstack((near.objectives[first], newcomers, near.objectives[rest]))
        self._designs: Indices = np.concatenate((first, near.nearest(newcomers), rest))
        """The design of the front that is nearest to each target."""
        self._anchored: Mask = np.repeat([True, False, True], [*map(len, (first, newcomers, rest))])
        self._search = EasingSearch(near, targets, np.array(allowed))

    def _newcomers(self, cases: Sequence[Vector]) -> list[int]:
        """Known designs that an easing lets in, and that may extend the front or fill a gap."""
        near, ranked = self._near, list[tuple[int, int]]()
        for allowed in cases:
            within = (~near.barred | (near.known_excess <= allowed)).all(axis=1)
            rows = np.flatnonzero(within & near.barred.any(axis=1))
            novelty = near.novelty(rows)
            best = np.argsort(-novelty, kind="stable")[:_NEWCOMERS]
            ranked += enumerate(rows[best[novelty[best] > 0]].tolist())
        return [*dict.fromkeys(row for _, row in sorted(ranked))][:_MOST_NEWCOMERS]

    def findings(self, objectives: Sequence[str]) -> Iterator[dict[Limit, Finding]]:
        if self._groups:
            self._search.run(self._near.designs[self._designs])
        for group, cases in zip(self._groups, self._cases, strict=True):
            yield self._judge(group, cases, objectives)

    def _judge(
        self, group: Sequence[Limit], cases: list[int], objectives: Sequence[str]
    ) -> dict[Limit, Finding]:
        near, model, own = self._near, self._near.model, _columns(self._near, *group)
        least = _LEAST_GAIN if model.exact else _LEAST_FITTED_GAIN
        gains, errors = np.stack([self._gains(case, least) for case in cases], axis=1)
        if not (sure := gains > np.maximum(least, _STANDARD_ERRORS * errors)).any():
            possible = bool((gains + _STANDARD_ERRORS * errors > least).any())
            return dict.fromkeys(group, self._without_gain(own, cases, possible))
        share = self._share(own, (gains > np.maximum(least, errors)).any(axis=0))
        row = int(sure.any(axis=1).argmax())  # the smaller easing, if it is enough
        target = self._typical(np.where(sure[row], gains[row], np.nan))
        (before, after), (_, excess) = model(self._search.points[[0, cases[row]], target])
        if not self._anchored[target]:  # A new trade-off is best told from its neighbour.
            before = near.objectives[near.nearest(after[None])[0]]
        # A strict limit is broken by next to nothing, and must be eased by a whole step.
        excess = np.where((excess > 0) & (excess < 2 * TINY), near.jumps, excess)
        needed = {limit: excess[_columns(near, limit)].max() for limit in group}
        needed = {limit: by for limit, by in needed.items() if by > 0 or len(group) == 1}
        better = np.where(np.abs(before - after) > least / 10 * near.scales, before - after, 0)
        easing = Easing(
            helps=True,
            solution=near.nearest(before[None])[0],
            gains=dict(zip(objectives, better.tolist(), strict=True)),
            estimated=not model.exact,
        )
        findings = {}
        for limit, by in needed.items():
            others = [name for other in needed if other != limit for name in other]
            changes = {"by": float(f"{by:.6g}"), "together_with": others}
            findings[limit] = Finding(easing.model_copy(update=changes), share)
        return findings

    def _gains(self, case: int, least: float) -> Matrix:
        """A case's gain at each target, and its standard error, as shares of the front's extent."""
        model, scales, search = self._near.model, self._near.scales, self._search
        plain, eased = search.points[0], search.points[case]
        better = (model(plain)[0] - model(eased)[0]) / scales
        # A gain in one objective counts in full where no other loses.
        alone = np.where(better.min(axis=1) >= -least / 100, better.max(axis=1), -np.inf)
        gains = np.maximum(search.scores[0] - search.scores[case], alone)
        errors = (model.errors(eased, plain) / scales).max(axis=-1)
        found = search.judged & np.isfinite(search.scores[case])
        return np.array([np.where(found, gains, -np.inf), np.where(found, errors, 0)])

    def _without_gain(self, own: Mask, cases: list[int], possible: bool) -> Finding:
        """A limit within a step of the front is cleared only by a search that can be trusted."""
        near, search = self._near, self._search
        crossing = near.anchors[near.crossed[:, own].any(axis=1)]
        judged = np.isin(self._designs[search.judged & self._anchored], crossing).any()
        touched = near.touching[:, own].any()
        unsolved = (touched and not search.solved[cases].any()) or (
            near.graded[own].any() and not judged
        )
        if (possible and touched) or (len(crossing) and (possible or unsolved)):
            return Finding(Easing(helps=None), near.resting[:, own].any(axis=1).mean() or None)
        return _NO_GAIN

    def _share(self, own: Mask, helped: Mask) -> float:
        near = self._near
        # A fit may miss a gain that is there, so all that rests on the limit counts.
        held = (near.touching if near.model.exact else near.resting) @ own
        if (judged := self._anchored & self._search.judged).any():
            held |= helped[judged][near.nearest(near.objectives, self._designs[judged])]
        held[self._designs[helped]] = True
        return float(held.mean())

    def _typical(self, gains: Vector) -> int:
        """The anchor with the median gain, or else the target with the largest. NaN is no gain."""
        anchors = np.flatnonzero(self._anchored & ~np.isnan(gains))
        if not len(anchors):
            return int(np.nanargmax(gains))
        return int(anchors[np.argsort(gains[anchors], kind="stable")[len(anchors) // 2]])
