"""Problems that a simulator elsewhere evaluates, through ask and tell."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, StrictFloat

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.spec import Name, Record, Spec, is_empty, is_none
from cubefront.errors import Coded, InputError, unknown
from cubefront.problems.base import ProblemSpec
from cubefront.problems.call_limits import CallLimits
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.parts import NAMED_BY_PLACE, Noisy, SimulatorConstraint
from cubefront.problems.simulator.problem import Answer, Simulator
from cubefront.problems.variables import Objective, Variable
from cubefront.results import Design


class Outcome(Spec):
    """What a simulator found for one design."""

    objectives: dict[str, StrictFloat] = {}
    """Every objective's value."""
    constraints: dict[str, StrictFloat] = {}
    """The value of every constraint that has no formula. It holds at 0 or below."""
    failed: bool = False
    """True where the simulator gave no answer; the values are then left out."""
    details: dict[Name, StrictFloat | None] = Field(default={}, exclude_if=is_empty)
    """Any other numbers to keep with the design, such as a peak temperature."""
    error: str | None = Field(default=None, exclude_if=is_none)
    """Why the simulator failed. Giving this marks the design as failed."""
    error_code: Name | None = Field(default=None, exclude_if=is_none)
    """The kind of failure. `unknown_output` says that the spec names a result which the simulator
    never gives, so that a job with no success yet ends at once."""


class Proposal(Record):
    """A design to evaluate."""

    id: int
    """What to tell its result under."""
    variables: Design
    """Each variable's value."""


class Told(Outcome):
    """The result of a design that was asked for."""

    id: int = Field(ge=0, lt=2**31)
    """The design's id."""


class EarlierResult(Outcome):
    """A design that was evaluated before the job."""

    variables: dict[str, Any]
    """Each variable's value."""


class ExternalConstraint(SimulatorConstraint):
    """A quantity that must be 0 or below; or else a formula."""


class ExternalSpec(ProblemSpec):
    """Your own simulator: ask the job for designs, evaluate them anywhere, and tell the results."""

    example = {
        "variables": [
            {"name": "width", "lower": 0.1, "upper": 2},
            {"name": "depth", "lower": 0.1, "upper": 2},
        ],
        "objectives": [{"name": "mass"}, {"name": "stiffness", "goal": "maximize"}],
        "constraints": [{"name": "stress"}],
    }

    type: Literal["external"] = "external"
    """The problem's name."""
    variables: list[Variable] = Field(min_length=1)
    """What a design consists of."""
    objectives: list[Objective] = Field(min_length=1)
    """What to make small or large."""
    constraints: Annotated[list[ExternalConstraint], NAMED_BY_PLACE] = []
    """What a design must meet."""
    initial_results: list[EarlierResult] = []
    """Earlier results to start from. They can be on the front and cost none of the budget."""
    baseline: dict[str, Any] | None = Field(default=None, exclude_if=is_none)
    """A design within the bounds to compare the front with. It is the first to be offered."""
    noisy: Noisy = False

    def build(self) -> "ExternalProblem":
        return ExternalProblem(self)


class ExternalProblem(Simulator):
    external = True

    def __init__(self, spec: ExternalSpec) -> None:
        super().__init__(spec.variables, spec.objectives, spec.constraints, spec.baseline)
        self.noisy = spec.noisy
        if spec.baseline is not None:
            self._read_design(spec.baseline, "baseline")
        values = np.empty((len(spec.initial_results), self.space.width))
        for index, result in enumerate(spec.initial_results):
            values[index] = self._read_design(
                result.variables, f"initial_results.{index}.variables"
            )
        self._initial = values, self.read(spec.initial_results, "initial_results")

    @cached_property
    def initial(self) -> Rows:
        """The results that came with the problem."""
        return self.tabulate(*self._initial)

    def answers(self, values: Matrix, limits: CallLimits) -> list[Answer]:
        message = "Only its own simulator can evaluate an external problem; use ask and tell."
        raise InputError("problem.type", message)

    def read(self, outcomes: Sequence[Outcome], field: str) -> list[Answer]:
        """Outcomes, checked against the problem. Errors are placed under `field`."""
        answers = []
        for row, outcome in enumerate(outcomes):
            details = {name: value for name, value in outcome.details.items() if value is not None}
            if outcome.failed or outcome.error:
                error = outcome.error or self.explain_failure(np.empty(0))
                error = Coded(error, outcome.error_code) if outcome.error_code else error
                answers.append(Answer(details=details, error=error))
                continue
            details |= {name: np.nan for name in self.needed_details if name not in details}
            try:
                _check_names("objective", outcome.objectives, self.answered[0])
                self._check_formulas(outcome)
                _check_names("constraint", outcome.constraints, self.answered[1])
            except InputError as mistake:
                raise mistake.under(field, row) from None
            answers.append(Answer(outcome.objectives, outcome.constraints, details))
        return answers

    def explain_failure(self, values: Vector) -> str:
        return "the simulator reported a failure"

    def _check_formulas(self, outcome: Outcome) -> None:
        for name in outcome.constraints.keys() & {*self.constraint_names} - {*self.answered[1]}:
            message = "Its formula gives this. Put the outputs that it uses under `details`."
            raise InputError(f"constraints.{name}", message)
        outputs = [*outcome.details, *self.objective_names, *self.answered[1]]
        if lack := self.constraint_formulas.lack(outputs):
            raise InputError("details", f"Add an output, as {lack}.")

    def _read_design(self, design: Mapping[str, Any], field: str) -> Vector:
        try:
            return self.space.read(design)
        except InputError as error:
            raise error.under(field) from None


def _check_names(kind: str, given: Mapping[str, float], names: list[str]) -> None:
    for name in given.keys() - names:
        raise InputError(f"{kind}s.{name}", unknown(kind, name, names))
    for name in names:
        if name not in given:
            raise InputError(f"{kind}s.{name}", f'Give this {kind}\'s value, or "failed": true.')
