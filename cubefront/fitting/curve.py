"""From a table and a spec to the formula, its start and its bounds."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.errors import InputError, unknown
from cubefront.fitting.polynomial import polynomial
from cubefront.fitting.sample import Sample, default_inputs, take
from cubefront.fitting.spec import FitSpec
from cubefront.fitting.squares import Box
from cubefront.problems.formula.language import Formula
from cubefront.tables import Table
from cubefront.tables.formula_names import column_references

_DEFAULT_DEGREE = 2


class Curve(NamedTuple):
    formula: Formula
    text: str
    start: Vector
    box: Box


def read_curve(table: Table, spec: FitSpec, warnings: list[str]) -> tuple[Curve, Sample]:
    if spec.formula is None:
        names = spec.inputs or default_inputs(table, spec, warnings)
        sample = take(table, spec, names, "inputs", warnings)
        inputs = dict(zip(names, sample.inputs.T, strict=True))
        text, parameters, notes = polynomial(inputs, spec.degree or _DEFAULT_DEGREE)
        warnings += notes
        formula = _formula(text, names, parameters, "degree")
        used = [names.index(name) for name in formula.inputs]
        sample = sample._replace(
            names=formula.inputs, inputs=sample.inputs.take(used, 1), failed=sample.failed[:, used]
        )
    else:
        text = _right_side(table, spec.formula, spec.target)
        formula = _parse(table, spec, text)
        sample = take(table, spec, formula.inputs, "formula", warnings)
    if len(sample.rows) <= len(formula.parameters):
        raise InputError(
            "parameters" if spec.formula else "degree",
            f"Fitting {len(formula.parameters)} parameters takes more complete rows than that, and "
            f"there are {len(sample.rows)}. Add rows, or use a simpler model.",
        )
    box = _box(spec, formula.parameters)
    start = np.array([spec.parameters.get(name, 0.0) for name in formula.parameters])
    return Curve(formula, text, box.clip(start), box), sample


def _box(spec: FitSpec, parameters: list[str]) -> Box:
    box = Box(np.full(len(parameters), -inf), np.full(len(parameters), inf))
    for name, bounds in spec.bounds.items():
        if name not in parameters:
            raise InputError(f"bounds.{name}", unknown("parameter", name, parameters))
        box.lower[parameters.index(name)] = -inf if bounds.lower is None else bounds.lower
        box.upper[parameters.index(name)] = inf if bounds.upper is None else bounds.upper
    return box


def _right_side(table: Table, text: str, target: str) -> str:
    """People write a model as an equation: `y = a * x`."""
    left, _, right = text.partition("=")
    is_equation = right[:1] not in ("", "=") and table.find(left.strip(" `")) == table.find(target)
    return right.lstrip() if is_equation else text


def _parse(table: Table, spec: FitSpec, text: str) -> Formula:
    """The user's formula, in which a column may be spelled as in its header."""
    for column in table.columns:
        if column.name == column.header and column.name in spec.parameters:
            message = "A column has this name too. Give the parameter another."
            raise InputError(f"parameters.{column.name}", message)
    names = [*(column.name for column in table.columns), *column_references(table, text)]
    inputs = [name for name in dict.fromkeys(names) if name not in spec.parameters]
    formula = _formula(text, inputs, list(spec.parameters), "formula")
    for name in spec.parameters:
        if name not in formula.parameters:
            raise InputError(f"parameters.{name}", "The formula does not use this. Remove it.")
    return formula


def _formula(text: str, inputs: Sequence[str], parameters: Sequence[str], field: str) -> Formula:
    try:
        return Formula(text, inputs=inputs, parameters=parameters)
    except InputError as error:
        raise error.under(field) from None
