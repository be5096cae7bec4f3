"""What `python`, `command` and `external` problems share: they answer with values by name."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import isfinite, nan
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.assessment import LARGEST
from cubefront.errors import InputError, code_of, quoted, reworded
from cubefront.problems.base import Outputs, Problem
from cubefront.problems.call_limits import UNLIMITED, CallLimits
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.formulas import (
    UNKNOWN_OUTPUT,
    ConstraintFormulas,
    NoValue,
    ObjectiveFormulas,
)
from cubefront.problems.simulator.parts import SimulatorConstraint
from cubefront.problems.space import Space
from cubefront.problems.variables import Objective, Variable, refuse_repeats

MOST_DETAILS = 200
_ERROR_CHARACTERS = 1_000
_NAME_CHARACTERS = 200
_CONTROL = re.compile("[\x00-\x1f\x7f]")


class Answer(NamedTuple):
    """What a simulator said of one design: numbers by name, or else why it gave none."""

    objectives: Mapping[str, float] = {}
    constraints: Mapping[str, float] = {}
    details: Mapping[str, float] = {}
    error: str | None = None


class Simulator(Problem):
    """A problem that is costly to ask, so that all it says is kept, and why it failed too."""

    costly = True

    def __init__(
        self,
        variables: Sequence[Variable],
        objectives: Sequence[Objective],
        constraints: Sequence[SimulatorConstraint],
        baseline: Mapping[str, Any] | None,
    ) -> None:
        space = Space(variables)
        refuse_repeats("objectives", [*space.columns, *(o.name for o in objectives)])
        self.objective_formulas = ObjectiveFormulas(space, objectives)
        formulas = ConstraintFormulas(space, constraints, [o.name for o in objectives])
        super().__init__(variables, objectives, formulas.columns, baseline)
        self.constraint_formulas, self.known = formulas, formulas.known
        self.known_names, self.suited_tolerances = formulas.in_advance, formulas.suited_tolerances
        computed = self.objective_formulas.names.values()
        self.answered = [n for n in self.objective_names if n not in computed], formulas.plain
        """The objectives and the constraints that an answer must hold."""
        named = {*self.objective_names, *formulas.plain}
        needs = self.objective_formulas.needs | formulas.needs
        self.needed_details = [name for name in needs if name not in named]
        """The other outputs that it must hold, for the formulas."""

    def refuse_misspelt(self, declared: Sequence[str] = ()) -> None:
        """Raise `InputError` for a formula's names that would be taken for outputs by mistake."""
        outputs = [*self.objective_names, *self.answered[1], *declared]
        errors = [
            mistake
            for formulas in (self.objective_formulas, self.constraint_formulas)
            for error in formulas.misspelt(outputs, complete=bool(declared))
            for mistake in error.errors
        ]
        if errors:
            raise InputError.of(errors)

    @abstractmethod
    def answers(self, values: Matrix, limits: CallLimits) -> Sequence[Answer]: ...

    def evaluate(self, values: Matrix) -> Outputs:
        rows = self.observe(values)
        return Outputs(rows.objectives, rows.constraints)

    def observe(
        self, values: Matrix, *, exact: bool = False, limits: CallLimits = UNLIMITED
    ) -> Rows:
        # A search or a sweep never asks for such a design, but a baseline or a user may.
        if self.known is None or (allowed := self.known.allows(values)).all():
            return self.tabulate(values, self.answers(values, limits))
        answers = iter(self.answers(values[allowed], limits) if allowed.any() else ())
        refusals = (
            Answer(error=f"it misses {self.known.names(row > 0)}, so it was not evaluated")
            for row in self.known.misses(values[~allowed])
        )
        return self.tabulate(values, [next(answers if fits else refusals) for fits in allowed])

    def sort_out(self, outputs: Mapping[str, float]) -> Answer:
        """An answer from outputs in one heap. What is no objective or constraint is a detail."""
        details = dict(outputs)
        objectives, constraints = (
            {name: details.pop(name) for name in names if name in details}
            for names in self.answered
        )
        return Answer(objectives, constraints, details)

    def tabulate(self, values: Matrix, answers: Sequence[Answer]) -> Rows:
        """The rows of these designs, given what the simulator said of each."""
        if self.objective_formulas or self.constraint_formulas:
            answers = list(map(self._completed, values, answers))
        return tabulate(self, values, answers, self.subject)

    def _completed(self, values: Vector, answer: Answer) -> Answer:
        """An answer with the values of the formulas."""
        given = {
            name: answer.details[name] for name in self.needed_details if name in answer.details
        }
        details = {**given, **answer.details}  # first, since only so many are kept
        objectives, constraints = dict(answer.objectives), dict(answer.constraints)
        plain = {name: constraints[name] for name in self.answered[1] if name in constraints}
        try:
            # Results that are not finite say that the design failed, whatever else is missing.
            if not answer.error and all(map(isfinite, (objectives | plain).values())):
                objectives |= self.objective_formulas(values, details | plain | objectives)
                constraints |= self.constraint_formulas(values, details | plain | objectives)
        except NoValue as cause:
            return Answer(details=details, error=cause.args[0])
        return Answer(objectives, constraints, details, answer.error)

    @property
    def subject(self) -> str:
        """What to call the simulator in the reason for a failure."""
        return "the simulator"


def tabulate(layout: Layout, values: Matrix, answers: Sequence[Answer], subject: str) -> Rows:
    """Answers as rows. One that lacks a finite result has failed, and `subject` is to blame."""
    names, count = [*layout.objective_names, *layout.constraint_names], len(layout.objectives)
    results, errors = np.full((len(values), len(names)), nan), {}
    for row, (objectives, constraints, _, error) in enumerate(answers):
        found = [objectives.get(name, nan) for name in layout.objective_names]
        found += [constraints.get(name, nan) for name in layout.constraint_names]
        for name, value in zip(names, found, strict=True):
            if not (error or abs(value) <= LARGEST):
                error = f"{subject} gave {value} for {quoted(name)}"
        if error:
            errors[row] = reworded(error, _storable(error, _ERROR_CHARACTERS))
        else:
            results[row] = found
    given = dict.fromkeys(name for answer in answers for name in answer.details)
    extras = [name for name in given if name and not _CONTROL.search(name)]  # as a `Name` is
    details = {
        _storable(name, _NAME_CHARACTERS): np.array([a.details.get(name, nan) for a in answers])
        for name in extras[: MOST_DETAILS + 1]  # one too many, so that the record warns
    }
    return Rows(values, results[:, :count].copy(), results[:, count:].copy(), details, errors)


def misnamed(rows: Rows) -> Rows:
    """Those that failed because the spec names what the simulator does not give."""
    places = [row for row, why in rows.errors.items() if code_of(why) == UNKNOWN_OUTPUT]
    return rows.take(np.array(places, np.int64))


def numbers_in(name: str, value: object) -> Iterator[tuple[str, float]]:
    """The numbers in any output, named `name`, `name[0]` or `name.key`. Text is passed over."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.ravel()[: MOST_DETAILS + 1].tolist() if value.ndim else value.item()
    if isinstance(value, Real):
        with suppress(OverflowError):
            yield name, float(value)
    elif isinstance(value, Mapping):
        for key, part in value.items():
            yield from numbers_in(f"{name}.{key}", part)
    elif isinstance(value, list | tuple):
        for index, part in enumerate(value[: MOST_DETAILS + 1]):
            yield from numbers_in(f"{name}[{index}]", part)


def _storable(text: str, characters: int) -> str:
    """Cut short, and without the lone surrogates that no JSON or database takes."""
    cut = text if len(text) <= characters else f"{text[: characters - 1]}…"
    return cut if cut.isascii() else cut.encode(errors="replace").decode()
