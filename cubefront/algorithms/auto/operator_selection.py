"""Adaptive operator selection by probability matching: moves are drawn by their recent rewards."""

import numpy as np

from cubefront.core.arrays import TINY, IndexMatrix, Indices, Mask, Matrix, Vector
from cubefront.core.jit import kernel
from cubefront.core.kernels import moves
from cubefront.core.state import Stateful

_TRACKED = 2_048  # children whose move is remembered
_DECAY_TIME = 1_000  # evaluations, after which a reward has faded to a third
_FORGOTTEN = 1e-100  # Sums would else fade into subnormal numbers, which are slow.
_GOOD_REWARD = 0.01  # of the front's range: a jump that gains more has its value copied
_COPIES = 6
_AMPLE_REWARD = 0.3  # summed over the moves, at the start of a run
_LEAST_COLUMN_WEIGHT = 1e-3


def _floors(usual: float, **others: float) -> Vector:
    """The least weight of each move, beside a total of at most 1 that is earned."""
    floors = np.full(moves.GRADIENT + 1, usual)
    floors[[getattr(moves, name) for name in others]] = [*others.values()]
    return floors


# Jumps seldom pay, but nothing else leaves a local front, so each keeps a larger share.
_JUMPS = {"RESET": 0.06, "POLYNOMIAL": 0.09, "ANCESTRAL": 0.12, "SWAP": 0.12, "REORDER": 0.06}
FLOORS = _floors(0.03, **_JUMPS, SBX=0.12, GRADIENT=0.12, CENTROID=0)
# Among many rotated basins, a jump in one column is wasted, and a centroid finds the trend.
# Centroids alone would soon make all members alike, so each takes a gradient step too.
_CENTROIDS = {"CENTROID_GRADIENT": 0.3, "CENTROID": 0, "GRADIENT": 0}
RUGGED_FLOORS = _floors(0.025, **_CENTROIDS, SBX=0.3, DE_MANY=0.1, LINE=0.1, POLYNOMIAL=0.05)
# Under noise a reward is mostly luck, and so is a slope. Recombining averages the luck away.
NOISY_FLOORS = _floors(0.03, **_JUMPS, SBX=2.0, CENTROID=0.3)
# Crossing a large population pays only later, when the good values of many members have met.
GENETIC_FLOORS = _floors(0.03, **_JUMPS, SBX=5.0, CENTROID=0)


class OperatorSelection(Stateful):
    saved = {f"books.{name}": name for name in ("by_move", "by_column")}
    saved |= {"books.loans": "origins", "books.finds": "good_values"}

    def __init__(self, width: int) -> None:
        self.by_move = np.vstack((np.zeros(len(FLOORS)), np.ones(len(FLOORS))))
        """Each move's decaying sums of rewards and of tries."""
        self.by_column = np.ones((2, width))
        """Each column's resets that survived, and all its resets."""
        self.origins = np.full((_TRACKED, 3), -2, np.int64)
        """The serial, move and column of recent children, since results come in any order."""
        self.good_values = np.zeros((2, width))

    def weights(self, progress: float, floors: Vector) -> moves.MoveWeights:
        weights = _weights(self.by_move, self.by_column, floors, progress)
        return moves.MoveWeights(*weights, self.good_values)

    def record(self, serial: int, offspring: moves.Offspring) -> None:
        _record(self.origins, serial, offspring.moves, offspring.columns)

    def are_own(self, serials: Indices) -> Mask:
        return _are_own(self.origins, serials)

    def reward(self, serials: Indices, designs: Matrix, rewards: Vector) -> None:
        tables = self.by_move, self.by_column, self.origins, self.good_values
        _assign_credit(*tables, serials, designs, rewards)


@kernel
def _weights(
    by_move: Matrix, by_column: Matrix, floors: Vector, progress: float
) -> tuple[Vector, Vector]:
    weights, columns = np.empty(len(floors)), np.empty(by_column.shape[1])
    total = squares = TINY
    for move in range(len(weights)):
        weights[move] = by_move[0, move] / by_move[1, move] if floors[move] else 0.0
        total, squares = total + weights[move], squares + weights[move] ** 2
    # Early on, small gains are a sign of being stuck and earn little; late, they are all there is.
    earned = total / (total + _AMPLE_REWARD * (1 - progress))
    for move in range(len(weights)):
        weights[move] = floors[move] + earned * weights[move] ** 2 / squares
    for j in range(len(columns)):
        columns[j] = (by_column[0, j] / by_column[1, j]) ** 2 + _LEAST_COLUMN_WEIGHT
    return weights, columns


@kernel
def _record(origins: IndexMatrix, serial: int, used: Indices, columns: Indices) -> None:
    for i in range(len(used)):
        slot = (serial + i) % len(origins)
        origins[slot, 0], origins[slot, 1], origins[slot, 2] = serial + i, used[i], columns[i]


@kernel
def _are_own(origins: IndexMatrix, serials: Indices) -> Mask:
    own = np.empty(len(serials), np.bool_)
    for i in range(len(serials)):
        own[i] = origins[serials[i] % len(origins), 0] == serials[i]
    return own


@kernel
def _assign_credit(
    by_move: Matrix,
    by_column: Matrix,
    origins: IndexMatrix,
    good_values: Matrix,
    serials: Indices,
    designs: Matrix,
    rewards: Vector,
) -> None:
    for i in range(len(serials)):
        slot = serials[i] % len(origins)
        if origins[slot, 0] != serials[i]:
            continue
        move, column = origins[slot, 1], origins[slot, 2]
        for other in range(by_move.shape[1]):
            for row in range(2):
                faded = by_move[row, other] * (1 - 1 / _DECAY_TIME)
                by_move[row, other] = faded if faded > _FORGOTTEN else _FORGOTTEN * row
        by_move[0, move] += np.sqrt(rewards[i])  # the root keeps one lucky child from deciding
        by_move[1, move] += 1
        if move == moves.RESET:
            by_column[0, column] += rewards[i] > 0
            by_column[1, column] += 1
        if move in (moves.RESET, moves.POLYNOMIAL, moves.ANCESTRAL) and rewards[i] > _GOOD_REWARD:
            good_values[0, column], good_values[1, column] = designs[i, column], _COPIES
