"""From a table to the rows that a model is fitted to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.errors import InputError, quoted, quoted_names
from cubefront.fitting.spec import RELATIVE, FitSpec
from cubefront.tables import Table
from cubefront.tables.grid import listed

_LARGEST = 1e140
_MOST_LABELS = 100
_LEAST_COUNTED = 6
_DESIGN_BITS = 44  # 13 digits
_NARROW = 1e-6  # of its size: a column with no wider range, such as a clock's, needs all its digits
_LIKE_A_SERIAL = re.compile(
    r"(run|row|case|trial|test|sample|design|point|dp|exp(eriment)?|sim(ulation)?)?_?"
    r"(id|no|nr|num|number|index|idx|order)?|name|column_1|unnamed_0",
    re.IGNORECASE,
)


class Sample(NamedTuple):
    """The rows that have all their values."""

    names: Sequence[str]
    labels: dict[str, list[str]]
    """For each input of text, what its numbers in `inputs` stand for."""
    rows: Indices
    """Their places in the table, counted from 1."""
    inputs: Matrix
    observed: Vector
    weights: Vector
    """1 over each row's standard deviation."""
    failed: Matrix
    """The inputs of the rows that have no target."""

    @property
    def is_label(self) -> Mask:
        return np.array([name in self.labels for name in self.names], dtype=bool)

    @property
    def designs(self) -> Indices:
        """A number for each row, from 0. Rows share one if their inputs differ only by rounding."""
        if not self.names:
            return np.arange(len(self.rows))
        fractions, exponents = np.frexp(self.inputs)
        rounded = np.ldexp(np.rint(np.ldexp(fractions, _DESIGN_BITS)), exponents - _DESIGN_BITS)
        narrow = np.ptp(self.inputs, axis=0) < _NARROW * np.abs(self.inputs).max(axis=0)
        return np.unique(np.where(narrow, self.inputs, rounded), axis=0, return_inverse=True)[1]

    def subset(self, rows: Indices) -> "Sample":
        parts = ("rows", "inputs", "observed", "weights")
        return self._replace(**{part: getattr(self, part)[rows] for part in parts})


def take(
    table: Table, spec: FitSpec, names: Sequence[str], field: str, warnings: list[str]
) -> Sample:
    target, sigma = _numbers(table, spec.target, "target"), _sigma(table, spec)
    columns, labels = [], {}
    for name in names:
        place = table.find(name)
        if place is not None and table.series[place].labels and spec.method == "gaussian-process":
            values, labels[name] = _labels(table, place)
        elif (values := _numbers(table, name, field)) is target:
            raise InputError(field, f"{quoted(name)} is the target, so it cannot be an input too.")
        columns.append(values)
    inputs = np.column_stack(columns) if columns else np.empty((len(target), 0))
    placed = ~np.isnan(inputs).any(axis=1)
    complete = placed & ~np.isnan(target) & ~np.isnan(sigma)
    if not complete.any():
        raise InputError("target", "No row has a value in the target and in every input.")
    if not complete.all():
        gaps = listed(np.flatnonzero(~complete) + 1)
        warnings.append(f"Left out for a missing value: the dataset's {gaps}.")
    if (bad := complete & ~(sigma > np.maximum(np.abs(target), 1) / _LARGEST)).any():
        cause = "a target of 0" if spec.sigma == RELATIVE else "a standard deviation of 0 or less"
        rows = listed(np.flatnonzero(bad) + 1)
        raise InputError("sigma", f"No weight follows from {cause}, as in the dataset's {rows}.")
    sample = Sample(
        names,
        labels,
        np.flatnonzero(complete) + 1,
        inputs[complete],
        target[complete],
        1 / sigma[complete],
        inputs[placed & np.isnan(target)],
    )
    for name, values in zip(names, columns, strict=True):
        if name not in labels and _counts_rows(name, values, alone=len(names) == 1):
            warnings.append(
                f"The input {quoted(name)} seems only to count the rows. If so, it explains "
                "nothing, and lets the fit follow noise: leave it out."
            )
    return sample


def default_inputs(table: Table, spec: FitSpec, warnings: list[str]) -> list[str]:
    """The columns that vary, besides the target and its standard deviation."""
    _numbers(table, spec.target, "target")
    taken = {table.find(name) for name in (spec.target, spec.sigma) if name}
    numeric, varying, learnable = [], [], []
    for at, (column, (values, labels)) in enumerate(zip(table.columns, table.series, strict=True)):
        if at not in taken and column.minimum != column.maximum:
            numeric.append(column.name)
            learns = not _counts_rows(column.name, values)
        elif at not in taken and labels and 1 < len(labels) < table.row_count:
            learns = len(labels) <= min(table.row_count // 2, _MOST_LABELS)
        else:
            continue
        varying.append(column.name)
        learnable += [column.name] * learns
    names = learnable if learnable and spec.method == "gaussian-process" else numeric
    if left_out := [name for name in varying if name not in names]:
        warnings.append(
            f"Not taken as inputs, though they vary: {quoted_names(left_out)}. If one matters, the "
            'fit misses it. Name it in `inputs`; labels need "method": "gaussian-process".'
        )
    if len(names) > 1:
        warnings.append(
            f"All other columns were taken as inputs: {quoted(names)}. If any is itself a "
            "result, the fit looks better than it is; name the true ones in `inputs`."
        )
    return names


def _counts_rows(name: str, values: Vector, *, alone: bool = True) -> bool:
    """Whether a column holds serial numbers. A sole input that runs 1, 2, 3 is seldom that."""
    values = values[~np.isnan(values)]
    if len(values) < _LEAST_COUNTED or (values % 1).any():
        return False
    if _LIKE_A_SERIAL.fullmatch(name):
        return len(np.unique(values)) == len(values)
    steps = np.diff(values)
    return not alone and bool(steps.min() > 0 and np.median(steps) == 1)


def _labels(table: Table, place: int) -> tuple[Vector, list[str]]:
    values, labels = table.series[place]
    assert labels
    if len(labels) > _MOST_LABELS or len(labels) == table.row_count:
        raise InputError(
            "inputs",
            f"{quoted(table.columns[place].name)} has {len(labels):,} different labels in "
            f"{table.row_count:,} rows, too many to learn from. Leave it out.",
        )
    return values, list(labels)


def _sigma(table: Table, spec: FitSpec) -> Vector:
    if spec.sigma is None:
        return np.ones(table.row_count)
    if spec.sigma == RELATIVE:
        return np.abs(table.numbers(spec.target))
    return _numbers(table, spec.sigma, "sigma")


def _numbers(table: Table, name: str, field: str) -> Vector:
    try:
        values = table.numbers(name)
    except InputError as error:
        raise error.under(field) from None
    if (np.abs(values) > _LARGEST).any():
        raise InputError(field, f"{quoted(name)} is too large to square. Use a larger unit.")
    return values
