"""Problems that users write as formulas."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, TypeAdapter, WrapValidator

from cubefront.core.spec import Name, is_empty
from cubefront.errors import InputError
from cubefront.problems.base import Problem, ProblemSpec
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.formula.language.models import Evidence
from cubefront.problems.formula.parts import Constant, FormulaConstraint, FormulaObjective, Formulas
from cubefront.problems.variables import Finite, Variable

_Row = Annotated[list[Finite], Field(min_length=1)]
_NUMBER: TypeAdapter[float] = TypeAdapter(Finite)
_VECTOR: TypeAdapter[list[float]] = TypeAdapter(_Row)
_MATRIX: TypeAdapter[list[list[float]]] = TypeAdapter(list[_Row])
_FIT_ID: TypeAdapter[str] = TypeAdapter(Name)


# Each is validated as the one form that was meant, so that an error speaks of that form alone.
def _constant(value: Any, _: Any) -> Constant:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], list | tuple):
            return _matrix(value)
        return _VECTOR.validate_python(value)
    if isinstance(value, bool):
        raise InputError("", "Input should be a valid number; write 1 or 0.")
    return _NUMBER.validate_python(value)


def _matrix(value: Any) -> list[list[float]]:
    rows = _MATRIX.validate_python(value)
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            message = f"Give {len(rows[0])} numbers, as the first row does, not {len(row)}."
            raise InputError(str(index), message)
    return rows


def _model(value: Any, _: Any) -> str | FittedModel:
    if isinstance(value, str):
        return _FIT_ID.validate_python(value)
    return FittedModel.model_validate(value)


class FormulaSpec(ProblemSpec):
    """Your own problem, written as formulas of real, integer, choice and vector variables."""

    type: Literal["formula"] = "formula"
    """The kind of problem."""
    variables: list[Variable] = Field(min_length=1)
    """What a design is made of."""
    constants: dict[Name, Annotated[Constant, WrapValidator(_constant)]] = {}
    """Named numbers, vectors (lists of numbers) or matrices (lists of rows)."""
    definitions: dict[Name, str] = {}
    """Named formulas. They and the objectives may use each other in any order."""
    models: dict[Name, Annotated[str | FittedModel, WrapValidator(_model)]] = {}
    """Named values from fitted models: each is a fit's id on the server, or the model itself."""
    evidence: dict[Name, Evidence] = Field(default={}, exclude_if=is_empty)
    """The `evidence` of models that do not hold their own. A server fills it in from their fits."""
    objectives: list[FormulaObjective] = Field(min_length=1)
    """What to minimize or maximize."""
    constraints: list[FormulaConstraint] = []
    """What a design must meet."""
    baseline: dict[str, Any] | None = None
    """A design to compare the front with, such as today's. It may lie outside the bounds."""

    example: ClassVar[dict[str, Any]] = {
        "variables": [
            {"name": "depth", "lower": 0.1, "upper": 2},
            {"name": "bolts", "type": "integer", "lower": 2, "upper": 12},
            {"name": "gauge", "type": "choice", "values": [1.5, 2, 3]},
            {
                "name": "metal",
                "type": "choice",
                "values": {
                    "steel": {"price": 1, "limit": 250},
                    "alloy": {"price": 4, "limit": 400},
                },
            },
            {"name": "ribs", "lower": 0, "upper": 1, "size": 5},
        ],
        "constants": {"load": 120},
        "definitions": {"area": "depth * gauge + sum(ribs)"},
        "objectives": [
            {"name": "cost", "formula": "metal.price * area + 0.2 * bolts"},
            {"name": "stiffness", "formula": "gauge * depth^3", "goal": "maximize"},
        ],
        "constraints": [{"name": "stress", "formula": "load / area <= metal.limit"}],
        "baseline": {"depth": 1, "bolts": 4, "gauge": 2, "metal": "steel", "ribs": [0, 0, 0, 0, 0]},
    }

    def build(self) -> Problem:
        from cubefront.problems.formula.fitted import with_evidence
        from cubefront.problems.formula.problem import FormulaProblem

        # One request builds its problem several times. A changed copy must not inherit it.
        built: _Built | None = self.__dict__.get("_built")
        if built is None or built.owner is not self:
            parts = Formulas(*(getattr(self, name) for name in Formulas._fields))
            problem = FormulaProblem(
                parts._replace(models=with_evidence(self.models, self.evidence))
            )
            built = self.__dict__["_built"] = _Built(self, problem)
        return built.problem


@dataclass(eq=False)  # Comparing two specs would otherwise compare their owners, without end.
class _Built:
    owner: FormulaSpec
    problem: Problem
