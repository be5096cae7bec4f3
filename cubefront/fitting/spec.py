"""What to fit."""

from functools import partial
from typing import Literal, Self

from pydantic import Field, model_validator

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.limits import enforce
from cubefront.core.spec import Name, Spec
from cubefront.errors import InputError
from cubefront.problems.variables import refuse_repeats

Method = Literal["least-squares", "gaussian-process"]
RELATIVE = "relative"


class Bounds(Spec):
    """The values that a parameter may take. Equal bounds fix it."""

    lower: float | None = None
    """The least value, if there is one."""
    upper: float | None = None
    """The greatest value, if there is one."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise InputError("lower", "lower is above upper; swap them.")
        return self


class FitSpec(CrossChecked):
    """A formula with starting values, a polynomial response surface, or a Gaussian process."""

    target: Name
    """The column to explain."""
    method: Method = "least-squares"
    """`gaussian-process` needs no formula, takes columns of labels, and gives its uncertainty."""
    formula: str | None = None
    """The model, written in the columns' names and the parameters; by default a polynomial."""
    parameters: dict[Name, float] = {}
    """The starting value of each of the formula's parameters."""
    bounds: dict[Name, Bounds] = {}
    """The range of each parameter that has one."""
    sigma: Name | None = None
    """The column of each row's standard deviation, or `relative` for one in proportion to the
    target. By default all rows weigh the same."""
    inputs: list[Name] | None = Field(default=None, min_length=1)
    """The columns of a polynomial or a Gaussian process; by default all others that it can use."""
    degree: int | None = Field(default=None, ge=1, le=8)
    """A polynomial's degree; 2 by default."""
    folds: int = Field(default=5, ge=0, le=20)
    """Into how many parts cross-validation splits the rows; 0 skips it."""

    def _checks(self) -> Checks:
        optional = ("formula", "parameters", "bounds", "degree", "inputs")
        return (
            self._check_folds,
            self._check_formula,
            *(partial(self._check_belongs, field) for field in optional),
            lambda: refuse_repeats("inputs", self.inputs or []),
        )

    def _check_folds(self) -> None:
        if self.folds == 1:
            raise InputError("folds", "Give 2 or more, or 0 to skip cross-validation.")

    def _check_belongs(self, field: str) -> None:
        if getattr(self, field) in (None, {}):
            return
        if self.method == "gaussian-process":
            if field != "inputs":
                raise InputError(field, "A Gaussian process has none. Remove it, or `method`.")
        elif self.formula is not None and field in ("inputs", "degree"):
            raise InputError(field, "This is for polynomials. Remove it, or the formula.")

    def _check_formula(self) -> None:
        if self.method == "gaussian-process" or (self.formula is None and not self.parameters):
            return
        if self.formula is None:
            raise InputError("formula", "Give the formula that these parameters belong to.")
        if not self.parameters:
            raise InputError("parameters", 'Give each one a starting value, as in {"a": 1}.')
        enforce("max_formula_characters", len(self.formula), "formula")
        enforce("max_fit_parameters", len(self.parameters), "parameters")
