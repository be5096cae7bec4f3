"""A fitted model, whole: a job holds one of these, and needs neither the fit nor its table."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from cubefront.core.spec import Name, Spec, is_empty
from cubefront.errors import InputError, unknown

PROCESS = "gaussian_process"
"""The whole formula of a model that has a `process`."""
MOST_PROCESS_ROWS = 1_500


class InputRange(Spec):
    """The values that a column took in the data."""

    minimum: float
    """The least value."""
    maximum: float
    """The greatest value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum > self.maximum:
            raise InputError("minimum", "minimum is above maximum; swap them.")
        return self


class Evidence(Spec):
    """What a fit knew of its data, from which a job tells how far to trust its front."""

    warnings: list[str] = []
    """The fit's own."""
    observed: InputRange | None = None
    """The range of the target."""
    sites: list[list[float]] = Field(default=[], max_length=MOST_PROCESS_ROWS)
    """Rows that stand for where the data lie: each number as a share of its input's range, and
    each label as its index."""
    logarithmic: list[Name] = []
    """The inputs whose shares are on a logarithmic scale."""
    reach: PositiveFloat = 1
    """A design that is farther than this from every site is far from the data."""


class Bend(Spec):
    """An input taken as asinh((x - pole) / width): a logarithm that is defined everywhere."""

    pole: float
    """A value beyond the data, near which the response changes quickly."""
    width: PositiveFloat
    """Within this of the pole, the scale is linear."""


class Process(Spec):
    """A Gaussian process with a Matérn 5/2 correlation. A fit makes it; it is not for editing."""

    rows: list[list[float]] = Field(min_length=1, max_length=MOST_PROCESS_ROWS)
    """The inputs of each observation, a label as its index."""
    targets: list[float]
    """What was observed there."""
    weights: list[PositiveFloat]
    """1 over the variance of each one's noise, in any unit."""
    failed: list[list[float]] = Field(default=[], max_length=MOST_PROCESS_ROWS)
    """The inputs of the rows that had no result, so that they are not suggested again."""
    labels: dict[Name, list[str]] = {}
    """The labels of each input that has them."""
    bends: dict[Name, Bend] = {}
    """The scale of each input that is not taken as it is."""
    exponential: bool = False
    """Whether the process follows the logarithm of the target."""
    lengths: list[PositiveFloat] = Field(min_length=1)
    """How far each input must move, on its scale, to matter."""
    noise: float = Field(ge=0)
    """The noise's variance, as a share of the signal's."""
    constant: float
    """What the process returns to, far from every row."""
    coefficients: list[float]
    """What each row's correlation is multiplied by."""
    widening: float = Field(default=1, ge=1)
    """What its uncertainty is multiplied by, as cross-validation found it too sure."""


class FittedModel(Spec):
    """A model fitted to data, with all that is needed to use it."""

    formula: str
    """The formula, of the inputs and the parameters; or `gaussian_process`."""
    parameters: dict[Name, float] = {}
    """Each parameter's fitted value."""
    inputs: dict[Name, InputRange]
    """Each input's range in the data. The problem feeds an input by the same name."""
    fit_id: Name | None = None
    """The fit that this is a copy of, if any."""
    process: Process | None = Field(default=None, exclude_if=is_empty)
    """The Gaussian process, if it is one."""
    evidence: Evidence | None = Field(default=None, exclude_if=is_empty)
    """Where the data lie, and what the fit warned of."""

    @property
    def labels(self) -> dict[str, list[str]]:
        return self.process.labels if self.process else {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.parameters.keys() & self.inputs.keys():
            raise InputError(f"parameters.{name}", "An input has this name too; rename one.")
        if self.evidence:
            self._check_columns("evidence", self.evidence.sites, self.evidence.logarithmic)
        if process := self.process:
            if self.formula != PROCESS:
                raise InputError("formula", f"With a `process`, the formula is {PROCESS}.")
            rows = [*process.rows, *process.failed, process.lengths]
            self._check_columns("process", rows, [*process.labels, *process.bends])
            columns = process.targets, process.weights, process.coefficients
            if any(len(column) != len(process.rows) for column in columns):
                raise InputError("process", "Give each row a target, a weight and a coefficient.")
            if process.exponential and min(process.targets) <= 0:
                raise InputError("process.targets", "Only a positive number has a logarithm.")
        return self

    def _check_columns(self, field: str, rows: list[list[float]], names: list[str]) -> None:
        if any(len(row) != len(self.inputs) for row in rows):
            raise InputError(field, f"Give each row a number for each input: {len(self.inputs)}.")
        for name in set(names) - self.inputs.keys():
            raise InputError(field, unknown("input", name, self.inputs))
