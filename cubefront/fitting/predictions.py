"""A fitted model's value at rows of one's own."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

import numpy as np

from cubefront.core.limits import enforce
from cubefront.core.spec import Record, finite
from cubefront.errors import InputError, dotted, quoted, unknown
from cubefront.problems.formula.language import FittedModel, Formula
from cubefront.problems.formula.language.extrapolation import extrapolation_warnings
from cubefront.problems.formula.language.kriging import Uncertainty


class Prediction(Record):
    """A model's answer for one row."""

    value: float | None
    """Null where the model is undefined."""
    deviation: float | None = None
    """The standard deviation of what a new row would give; only a Gaussian process has one."""
    lower: float | None = None
    """The lower end of its 95% interval."""
    upper: float | None = None
    """The upper end."""


class Predictions(Record):
    """A model's answers."""

    predictions: list[Prediction]
    """One for each row, in order."""
    warnings: list[str]
    """The fit's own, and where the rows ask more than its data can tell."""


def predict(
    model: FittedModel | Mapping[str, Any], rows: Sequence[Mapping[str, Any]]
) -> Predictions:
    """Evaluate a fit's `model` at rows of input name → value. Other names are ignored."""
    model = FittedModel.parse(model)
    enforce("max_designs", len(rows), "rows")
    names = list(model.inputs)
    cells = [[_read(model, row, name, at) for name in names] for at, row in enumerate(rows)]
    inputs = np.array(cells, dtype=float).reshape(len(rows), len(names))
    spread = None
    if model.process:
        values, spread = Uncertainty(model.process, names)(inputs)
    else:
        formula = Formula(model.formula, names, list(model.parameters))
        used = inputs[:, [names.index(name) for name in formula.inputs]]
        values = formula(used, [model.parameters[name] for name in formula.parameters])
    answers = zip(values, *(spread or ()), strict=True)
    return Predictions(
        predictions=[
            Prediction(**dict(zip(Prediction.model_fields, map(finite, answer), strict=False)))
            for answer in answers
        ],
        warnings=list(extrapolation_warnings(None, model, inputs, values, spread)),
    )


def _read(model: FittedModel, row: Mapping[str, Any], name: str, at: int) -> float:
    field = dotted("rows", at, name)
    value = row.get(name, next((v for key, v in row.items() if key.lower() == name.lower()), None))
    if value is None:
        raise InputError(field, "The model takes this input; give its value.")
    if labels := model.labels.get(name):
        label = str(value).lower() if isinstance(value, bool) else str(value)
        if label not in labels:
            raise InputError(field, unknown("label", label, labels))
        return labels.index(label)
    try:
        if isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(field, f"Give a finite number, not {quoted(value)}.")
