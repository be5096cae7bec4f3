"""The designs that meet some constraints, and the way to get there from any other design."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cubefront.algorithms.mathprog.columns import local_spans
from cubefront.algorithms.mathprog.linear import linearize
from cubefront.algorithms.mathprog.program import Status
from cubefront.algorithms.mathprog.solver import Solver
from cubefront.core.arrays import Mask, Matrix, Words
from cubefront.core.kernels.projection import Pattern, satisfy
from cubefront.core.kernels.random import generator, uniform_designs
from cubefront.errors import InputError
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.formula.language.derivatives import Jacobian
from cubefront.problems.space import Space

_NEWTON_PASSES = 12
_CLOSING = 0.9  # A pass must cut the miss to this share, or the design has had its last.
_TRIALS = 64  # in a round of the random search, shared among the designs
_FEWEST_TRIALS = 4
_ROUNDS = 200
_IDLE_ROUNDS = 6
_BISECTIONS = 12
_FIRST_STARTS = 32
_RANDOM_VALUES = 1_000_000
_MOST_ENUMERATED = 100_000
_NODES = 5_000
_COARSEST = 1e-3  # of a lower bound, whose rounding a value from the unit cube has too


class Region:
    """It takes and gives points of the unit cube, and remembers nothing of them."""

    def __init__(self, space: Space, algebra: Algebra, hints: Matrix | None = None) -> None:
        """`hints` are designs that may well meet the constraints, such as a baseline."""
        self.space, self.algebra = space, algebra
        self._hints = np.empty((0, space.width)) if hints is None else hints
        self._movable = space.ranged & (space.lower < space.upper)

    def holds(self, unit: Matrix) -> Mask:
        """Which designs meet every constraint."""
        return self.algebra.allows(self.space.decode(unit))

    @cached_property
    def equalities(self) -> dict[str, float]:
        """By name, how far a random design misses each equality; 0 where none does."""
        misses = self._misses(uniform_designs(generator(0, 0), _FIRST_STARTS, self.space.width))
        medians = zip(self.algebra.rows, np.median(misses, axis=0).tolist(), strict=True)
        return {row.constraint: median for row, median in medians if row.tolerance >= 0}

    @np.errstate(all="ignore")
    def approach(self, unit: Matrix, rng: Words, *, finely: bool = False) -> Matrix:
        """Designs moved a short way, by Newton's method. It is quick, and some may still miss.

        They end a little inside, by a share of the bounds. Designs that miss only by rounding can
        be moved `finely` instead: by a share of their own real values.
        """
        unit, rows = unit.copy(), np.flatnonzero(~self.holds(unit))
        before = np.full(len(rows), np.inf)
        for _ in range(_NEWTON_PASSES):
            if not (len(rows) and len(self._jacobian.rows)):
                break
            unit[rows] = self._newton_pass(unit[rows], rng, finely)
            misses = self._misses(unit[rows]).sum(axis=1)
            closing = (misses > 0) & (misses < _CLOSING * before)
            rows, before = rows[closing], misses[closing]
        return unit

    def move(self, unit: Matrix, rng: Words) -> Matrix:
        """Designs that all meet the constraints, each near the one given if that can be found.

        Those that meet them already stay. Raises `InputError` if there is no such design.
        """
        moved = self._search(unit, rng)
        holds = self.holds(moved)
        if not holds.all():
            anchors = moved[holds] if holds.any() else self.examples
            moved[~holds] = self._walk(anchors, unit[~holds], rng)
        return moved

    @cached_property
    def examples(self) -> Matrix:
        """Some designs that meet the constraints. Raises `InputError` if there are none."""
        rng, width = generator(0, 0), self.space.width
        if self.enumerated is not None:
            found, certain = self.enumerated, True
        else:
            starts = np.vstack((self._hints, uniform_designs(rng, _FIRST_STARTS, width)))
            found, certain = self._feasible_among(self.approach(starts, rng)), False
            if not len(found):
                solved, certain = self.solved(rng)
                sampled = self._feasible_among(uniform_designs(rng, _RANDOM_VALUES // width, width))
                starts = solved if certain else np.vstack((solved, sampled[:_FIRST_STARTS], starts))
                found = self._feasible_among(self._search(starts, rng))
        if not len(found):
            raise InputError("problem.constraints", self._infeasibility_message(certain, rng))
        return found[:: -(-len(found) // _FIRST_STARTS)]

    @cached_property
    def enumerated(self) -> Matrix | None:
        """Every design that meets the constraints, if the space is small enough to go through."""
        space = self.space
        count = float(np.prod(space.counts, dtype=float))
        if not 0 < count <= min(_MOST_ENUMERATED, 2 * _RANDOM_VALUES / space.width):
            return None
        indices, position = np.empty((int(count), space.width)), np.arange(int(count))
        for column, levels in enumerate(space.counts):
            position, indices[:, column] = np.divmod(position, levels)
        return self._feasible_among(space.unevened((indices + 0.5) / space.counts))

    def solved(self, rng: Words) -> tuple[Matrix, bool]:
        """A random design that meets the linear constraints, if any; whether surely none does."""
        solver, nothing = self._solver, np.empty((0, self.space.width))
        if solver is None:
            return nothing, False
        program = solver.program
        costs = uniform_designs(rng, 1, len(program.integer))[0] - 0.5
        result = solver.solve(costs, nodes=_NODES, gap=np.inf, prove=False)
        if result.x is None:
            result = solver.solve(costs, nodes=_NODES, gap=np.inf)
        if result.x is None:
            return nothing, result.status is Status.INFEASIBLE
        return self.approach(self.space.encode(program.values(result.x)[None]), rng), False

    @cached_property
    def _solver(self) -> Solver | None:
        program = linearize(self.space, replace(self.algebra, objectives=()), relaxed=True)
        return Solver(program) if program else None

    def _feasible_among(self, unit: Matrix) -> Matrix:
        return unit[self.holds(unit)]

    def _misses(self, unit: Matrix) -> Matrix:
        return self.algebra.misses(self.space.decode(unit))

    @cached_property
    def _jacobian(self) -> Jacobian:
        steps = [row.step for row in self.algebra.rows]
        return Jacobian(self.algebra.graph, steps, self._movable)

    @cached_property
    def _involved(self) -> Matrix:
        """For each row, an equal share for each column that could change it."""
        involved = np.zeros((len(self.algebra.rows), self.space.width))
        for index, row in enumerate(self.algebra.rows):
            involved[index, list(self.algebra.graph.inputs(row.step))] = 1
        involved[:, self.space.counts == 1] = 0
        return involved / np.maximum(involved.sum(axis=1, keepdims=True), 1)

    @cached_property
    def _pattern(self) -> Pattern:
        jacobian, algebra, space = self._jacobian, self.algebra, self.space
        starts = np.searchsorted(jacobian.columns, np.arange(space.width + 1))
        box = np.array([space.lower, space.upper, space.steps])
        return Pattern(starts, jacobian.rows, algebra.tolerances, algebra.strict, box)

    def _newton_pass(self, unit: Matrix, rng: Words, finely: bool) -> Matrix:
        space = self.space
        before = space.decode(unit)
        values = before.copy()
        residuals, slopes = self.algebra.residuals(values), self._jacobian.entries(values)
        spans = local_spans(space, unit) * self._movable
        if finely:
            real = space.steps == 0
            spans = real * (np.abs(values) + _COARSEST * np.abs(space.lower) * ~space.stretched)
            slopes *= real[self._jacobian.columns]
        satisfy(values, spans, residuals, slopes, self._pattern, rng)
        changed = (values != before) & np.isfinite(values)
        return np.where(changed, space.encode(np.where(changed, values, before)), unit)

    def _search(self, unit: Matrix, rng: Words) -> Matrix:
        """Newton's method, and for what has no slope, such as labels, random changes that help."""
        unit = self.approach(unit, rng)
        rows, idle = np.flatnonzero(~self.holds(unit)), 0
        for _ in range(_ROUNDS):
            if not len(rows) or idle == _IDLE_ROUNDS:
                break
            misses = self._misses(unit[rows])
            copies = max(_FEWEST_TRIALS, _TRIALS // len(rows))
            shares = np.cumsum((misses > 0) @ self._involved, axis=1).repeat(copies, axis=0)
            trials, draws = unit[rows].repeat(copies, axis=0), uniform_designs(rng, len(shares), 2)
            columns = (shares > draws[:, :1] * shares[:, -1:]).argmax(axis=1)
            trials[np.arange(len(trials)), columns] = draws[:, 1]
            trials = self.approach(trials, rng)
            before = np.log1p(misses).sum(axis=1)
            after = np.log1p(self._misses(trials)).sum(axis=1)
            best = after.reshape(-1, copies).argmin(axis=1) + copies * np.arange(len(rows))
            taken = after[best] <= before
            unit[rows[taken]] = trials[best[taken]]
            idle = 0 if (after[best] < (1 - 0.01) * before).any() else idle + 1
            rows = rows[~(taken & (after[best] == 0))]
        return unit

    def _walk(self, anchors: Matrix, goals: Matrix, rng: Words) -> Matrix:
        """From the nearest anchor toward each goal, as far as the constraints hold."""
        distances = (anchors * anchors).sum(axis=1) - 2 * goals @ anchors.T
        reached = anchors[distances.argmin(axis=1)]
        for halving in range(1, _BISECTIONS + 1):
            trials = self.approach(reached + (goals - reached) * 0.5**halving, rng)
            reached = np.where(self.holds(trials)[:, None], trials, reached)
        return reached

    def _infeasibility_message(self, certain: bool, rng: Words) -> str:
        trials = self.approach(uniform_designs(rng, _FIRST_STARTS, self.space.width), rng)
        missed = self._misses(trials) > 0
        never = np.logical_and.reduce(missed)
        names = self.algebra.names(never if never.any() else np.logical_or.reduce(missed))
        if certain:
            return (
                f"No design within the bounds meets all the formula constraints; look at {names}. "
                "Loosen one, or widen the bounds."
            )
        return (
            f"No design was found that meets all the formula constraints; look at {names}. Loosen "
            "one, or widen the bounds. If you know such a design, give it under `start`."
        )
