"""What lies one step from a front: the limits that it touches, and the designs that they bar."""

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.pareto.spacing import far_apart
from cubefront.insights.models import Model
from cubefront.problems.space import Space

STEP = 0.01
"""The least move that counts as a step, as a share of a variable's range."""
SLACK = 1e-6
"""A solver ends on a limit only to within about this share of its slope."""
_MOST_LABELS = 12
_ANCHORS, _FITTED_ANCHORS, _MOST_WORK = 24, 12, 3e8
_MOST_COMPARED = 300
_MOST_SLOPE = 0.05  # of the room that a comparison usually leaves
_LEAST_FITTED_SLOPE = 1e-4  # of the same, as a fit gives every variable some slope


def step_sizes(space: Space) -> Vector:
    """A little over one level, so that an element of a permutation passes the next."""
    return np.where(space.counts > 0, np.maximum(1.2 / np.maximum(space.counts, 1), STEP), STEP)


def _moves(space: Space) -> Matrix:
    """The changes of a point that take one variable a step either way, or to another label."""
    changes = []
    for column, (count, step) in enumerate(zip(space.counts, step_sizes(space), strict=True)):
        sizes = (
            np.arange(1, min(count, _MOST_LABELS)) / count if space.unordered[column] else [step]
        )
        changes += [(column, sign * size) for size in sizes for sign in (1, -1)]
    moves = np.zeros((len(changes), space.width))
    for row, (column, size) in enumerate(changes):
        moves[row, column] = size
    return moves


class Neighbourhood:
    """Only some designs, the anchors, are stepped from. Each stands for those nearest to it."""

    def __init__(self, model: Model, designs: Matrix) -> None:
        self.model, self.designs = model, designs
        self.objectives, excess = model(designs)
        moves, extents = _moves(model.space), np.ptp(self.objectives, axis=0)
        real = moves[:, model.space.counts == 0].any(axis=1)
        self.discrete_moves: Matrix = moves[~real]
        most = _ANCHORS if model.exact else _FITTED_ANCHORS
        count = int(np.clip(_MOST_WORK / (len(moves) * model.cost + 1), 2, most))
        # A fit without data gives all designs the same objectives, and the points tell them apart.
        places = self.objectives / np.where(extents > 0, extents, 1) if extents.any() else designs
        # A limit may touch only a few designs, so each one's nearest is an anchor.
        first = [*dict.fromkeys([0, *excess.argmax(axis=0).tolist()])][: count // 2]
        self.anchors: Indices = far_apart(places, count, first)

        around = (designs[self.anchors, None] + moves).reshape(-1, designs.shape[1])
        self.known: Matrix = np.vstack((model.snapped(around), designs, model.sample))
        """The anchors' neighbours, the front, and the model's sample."""
        self.known_objectives, self.known_excess = model(self.known)
        reached, stepped = (
            own[: len(around)].reshape(len(self.anchors), len(moves), own.shape[1])
            for own in (self.known_objectives, self.known_excess)
        )
        changes = np.abs(reached - self.objectives[self.anchors, None])
        usual = medians(changes.reshape(-1, len(extents)))
        self.scales: Vector = np.where(extents > usual, extents, 10 * usual + (usual == 0))
        """Each objective's extent on the front or, if it has none, that of ten steps."""

        self.graded: Mask = np.asarray((self.known_excess < 0).any(axis=0))
        """False for a true-or-false rule, which is 0 wherever it holds, however easily."""
        rises = np.nan_to_num(stepped - excess[self.anchors, None], posinf=0) * self.graded
        slopes = self._bounded(rises[:, real].max(axis=1, initial=0))
        tightest = excess[self.anchors].argmax(axis=0)
        self.slopes: Vector = slopes[tightest, np.arange(len(tightest))]
        """What a step of a real variable can add to each comparison, where that is tightest."""
        broken = stepped > SLACK * self.slopes
        self.jumps: Vector = (rises * broken)[:, ~real].max(axis=(0, 1), initial=0)
        """The most that a discrete step adds to each comparison in breaking it."""
        self.crossed: Mask = broken.any(axis=1)
        """For each anchor, the comparisons that one step can break."""
        nearest = np.square(places[:, None] - places[self.anchors]).sum(axis=2).argmin(axis=1)
        self.touching: Mask = (slopes[nearest] > 0) & (excess >= -slopes[nearest])
        """For each design, the comparisons that a real variable's step would break."""
        ordered = ~real & ~moves[:, model.space.unordered].any(axis=1)
        self.resting: Mask = self.touching | broken[:, ordered].any(axis=1)[nearest] & self.graded
        """The same, with the steps of whole numbers and other ordered values."""
        self.barred: Mask = self.known_excess > SLACK * self.slopes
        """For each known design, the comparisons that it breaks."""

    def _bounded(self, slopes: Matrix) -> Matrix:
        rooms = medians(-self.known_excess[-len(self.model.sample) :])
        if self.model.exact:
            return np.minimum(slopes, np.where(rooms > 0, _MOST_SLOPE * rooms, np.inf))
        return np.where(slopes < _LEAST_FITTED_SLOPE * rooms, 0, slopes)

    def novelty(self, rows: Indices) -> Vector:
        """How far the front is from being as good as each known design: the ε-indicator."""
        points, novelty = self.known_objectives[rows] / self.scales, np.full(len(rows), np.inf)
        for design in self.objectives[:: len(self.objectives) // _MOST_COMPARED + 1] / self.scales:
            novelty = np.minimum(novelty, (design - points).max(axis=1))
        return np.where(np.isfinite(points).all(axis=1), novelty, 0)

    def nearest(self, objectives: Matrix, designs: Indices | slice = slice(None)) -> Indices:
        """For each row, the place among these designs of the one with the nearest objectives."""
        gaps = (objectives[:, None] - self.objectives[designs]) / self.scales
        return np.square(gaps).sum(axis=2).argmin(axis=1)


def medians(matrix: Matrix) -> Vector:
    """Of each column's positive, finite values; 0 where it has none."""
    columns = (column[(column > 0) & np.isfinite(column)] for column in matrix.T)
    return np.array([np.median(column) if len(column) else 0.0 for column in columns])
