"""How `auto` shares its budget among moves: by what each has lately brought."""

from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import TINY, IndexMatrix, Indices, Mask, Matrix, Vector
from cubefront.core.jit import kernel
from cubefront.core.kernels.moves import (
    BLEND,
    BLEND_DOWN,
    CROSS,
    DESCEND,
    ECHO,
    LINE,
    NUDGE,
    RESET,
    SHIFT_MANY,
    TRADE,
    TURN,
    Brood,
    Odds,
)
from cubefront.core.state import Stateful, stored

_OUTSTANDING = 2_048
_MEMORY = 1_000  # evaluations, after which a reward has faded to a third
_FORGOTTEN = 1e-100  # Sums would else fade into subnormal numbers, which are slow.
_FIND = 0.01  # the lead, as a share of the front's range, that makes a jump worth passing on
_FIND_TRIES = 6
_LONGEST_LEAD = 0.1  # squared, and as a share of the front's range
_AMPLE_REWARD = 0.3  # summed over the moves, at the start of a run
_LEAST_COLUMN_WEIGHT = 1e-3


def _floors(usual: float, others: dict[int, float]) -> Vector:
    """The least weight of each move, beside a total of at most 1 that is earned."""
    return np.array([others.get(move, usual) for move in range(DESCEND + 1)])


# Jumps seldom pay, but nothing else leaves a local front, so each keeps a larger share.
_JUMPS = {RESET: 0.06, NUDGE: 0.09, ECHO: 0.12, TRADE: 0.12, TURN: 0.06}
FLOORS = _floors(0.03, {**_JUMPS, CROSS: 0.12, DESCEND: 0.12, BLEND: 0})
# Among many basins that lie askew, a jump in one column is wasted, and a mean finds the trend.
# Means alone would soon make all members alike, so each takes a step down the slopes too.
RUGGED_FLOORS = _floors(
    0.025,
    {CROSS: 0.3, SHIFT_MANY: 0.1, LINE: 0.1, NUDGE: 0.05, BLEND_DOWN: 0.3, BLEND: 0, DESCEND: 0},
)
# Under noise a reward is mostly luck, and so is a slope. Recombining averages the luck away.
NOISY_FLOORS = _floors(0.03, {**_JUMPS, CROSS: 2.0, BLEND: 0.3})
# Crossing a large population pays only later, when the good values of many members have met.
GENETIC_FLOORS = _floors(0.03, {**_JUMPS, CROSS: 5.0, BLEND: 0})


class Books(NamedTuple):
    by_move: Matrix
    """Each move's fading sums of rewards and of tries."""
    by_column: Matrix
    """Each column's resets that survived, and all its resets."""
    loans: IndexMatrix
    """The serial, move and column of recent children, since results come in any order."""
    finds: Matrix
    """As in `Odds`."""


class OperatorSelection(Stateful):
    saved = stored("books")

    def __init__(self, width: int) -> None:
        self.books = Books(
            by_move=np.vstack((np.zeros(len(FLOORS)), np.ones(len(FLOORS)))),
            by_column=np.ones((2, width)),
            loans=np.full((_OUTSTANDING, 3), -2, np.int64),
            finds=np.zeros((2, width)),
        )

    def odds(self, progress: float, floors: Vector) -> Odds:
        by_move, by_column, _, finds = self.books
        return Odds(*_weights(by_move, by_column, floors, progress), finds)

    def lend(self, serial: int, brood: Brood) -> None:
        _lend(self.books.loans, serial, brood.moves, brood.columns)

    def lent(self, serials: Indices) -> Mask:
        return _lent(self.books.loans, serials)

    def repay(self, serials: Indices, designs: Matrix, leads: Vector) -> None:
        _repay(self.books, serials, designs, leads)


@kernel
def _weights(
    by_move: Matrix, by_column: Matrix, floors: Vector, progress: float
) -> tuple[Vector, Vector]:
    moves, columns = np.empty(len(floors)), np.empty(by_column.shape[1])
    total = squares = TINY
    for move in range(len(moves)):
        moves[move] = by_move[0, move] / by_move[1, move] if floors[move] else 0.0
        total, squares = total + moves[move], squares + moves[move] ** 2
    # Early on, small gains are a sign of being stuck and earn little; late, they are all there is.
    earned = total / (total + _AMPLE_REWARD * (1 - progress))
    for move in range(len(moves)):
        moves[move] = floors[move] + earned * moves[move] ** 2 / squares
    for j in range(len(columns)):
        columns[j] = (by_column[0, j] / by_column[1, j]) ** 2 + _LEAST_COLUMN_WEIGHT
    return moves, columns


@kernel
def _lend(loans: IndexMatrix, serial: int, moves: Indices, columns: Indices) -> None:
    for i in range(len(moves)):
        slot = (serial + i) % len(loans)
        loans[slot, 0], loans[slot, 1], loans[slot, 2] = serial + i, moves[i], columns[i]


@kernel
def _lent(loans: IndexMatrix, serials: Indices) -> Mask:
    lent = np.empty(len(serials), np.bool_)
    for i in range(len(serials)):
        lent[i] = loans[serials[i] % len(loans), 0] == serials[i]
    return lent


@kernel
def _repay(books: Books, serials: Indices, designs: Matrix, leads: Vector) -> None:
    by_move, by_column, loans, finds = books
    for i in range(len(serials)):
        slot = serials[i] % len(loans)
        if loans[slot, 0] != serials[i]:
            continue
        move, column = loans[slot, 1], loans[slot, 2]
        for other in range(by_move.shape[1]):
            for row in range(2):
                faded = by_move[row, other] * (1 - 1 / _MEMORY)
                by_move[row, other] = faded if faded > _FORGOTTEN else _FORGOTTEN * row
        by_move[0, move] += np.sqrt(leads[i])  # the root keeps one lucky child from deciding
        by_move[1, move] += 1
        if move == RESET:
            by_column[0, column] += leads[i] > 0
            by_column[1, column] += 1
        if move in (RESET, NUDGE, ECHO) and leads[i] > _FIND:
            finds[0, column], finds[1, column] = designs[i, column], _FIND_TRIES


@kernel
def leads(
    objectives: Matrix, violation: Vector, newcomers: int, survivors: Indices, spans: Vector
) -> Vector:
    """For each row from `newcomers` on, its shifted distance to the rows before; 0 if it died."""
    lead = np.zeros(len(violation) - newcomers)
    for row in survivors:
        if row < newcomers:
            continue
        least = _LONGEST_LEAD
        for rival in range(newcomers):
            if violation[rival] <= violation[row]:
                distance = 0.0
                for k in range(len(spans)):
                    distance += (max(objectives[rival, k] - objectives[row, k], 0) / spans[k]) ** 2
                least = min(least, distance * (violation[rival] == violation[row]))
        lead[row - newcomers] = np.sqrt(least)
    return lead
