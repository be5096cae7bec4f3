"""A table with more rows, which take its columns' types, units and labels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import isfinite, isnan, nan
from numbers import Real
from typing import Any

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.core.limits import enforce
from cubefront.errors import InputError, dotted, quoted, quoted_names
from cubefront.tables.grades import is_grade
from cubefront.tables.grid import tidy
from cubefront.tables.names import Heading
from cubefront.tables.notation import is_no_value, is_number, read_number, same_unit
from cubefront.tables.options import ReadOptions
from cubefront.tables.percent import fractions, on_other_scale, percentages, seem_fractions
from cubefront.tables.reading import read_table
from cubefront.tables.table import Column, Series, Table, Written


def add_rows(
    table: Table,
    rows: bytes | Table | Iterable[Mapping[str, Any]],
    options: ReadOptions | Mapping[str, Any] | None = None,
) -> Table:
    """A new table, with these rows below the others. Columns are matched by name or header.

    The rows are a file, which is read with `options`, a table, or each a mapping by column.
    """
    warnings = list(table.warnings)
    if isinstance(rows, bytes):
        rows = read_table(rows, options, like=table)
    added = _FileRows(table, rows, warnings) if isinstance(rows, Table) else _Records(table, rows)
    if not added.count:
        raise InputError("rows", "Give at least one row.")
    enforce("max_table_cells", (table.row_count + added.count) * len(table.columns), "rows")
    series = []
    for place, (column, old) in enumerate(zip(table.columns, table.series, strict=True)):
        # A column that has no values yet has no type either.
        is_open = column.missing == table.row_count and column.unit is None
        if old.labels is not None or (is_open and added.has_words(place)):
            texts = (None if text in table.missing else text for text in added.texts(place))
            labels = _as_labels(column, old, texts, warnings)
            series.append(Series.of_texts([*_texts(old), *labels]))
        else:
            numbers = np.where(np.isin(new := added.numbers(place), _marks(table)), nan, new)
            _check_scale(column, old.values, numbers, warnings)
            series.append(Series(np.append(old.values, numbers)))
    if absent := [c.name for place, c in enumerate(table.columns) if place not in added.places]:
        warnings.append(f"The rows added have no values for {quoted(absent)}.")
    columns = [
        values.describe(column.name, column.header, column.unit)
        for values, column in zip(series, table.columns, strict=True)
    ]
    warnings = list(dict.fromkeys(warnings))
    return replace(table, columns=columns, series=series, warnings=warnings, written=())


class _Records:
    """Rows that are each a mapping by column. Their numbers are numbers already."""

    def __init__(self, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
        self._table, self.count = table, 0
        self.places: dict[int, dict[int, Any]] = {}
        """The cells of each column of the table, by row."""
        for at, row in enumerate(rows):
            self.count += 1
            for name, value in row.items():
                field = dotted("rows", at, name)
                cells = self.places.setdefault(table.position(name, field), {})
                if at in cells:
                    raise InputError(field, "This column is given twice.")
                cells[at] = value

    def has_words(self, place: int) -> bool:
        return any(isinstance(cell, str | bool) for cell in self.places.get(place, {}).values())

    def texts(self, place: int) -> Iterable[str | None]:
        return map(_text, map(self.places.get(place, {}).get, range(self.count)))

    def numbers(self, place: int) -> Vector:
        numbers = np.full(self.count, nan)
        for at, cell in self.places.get(place, {}).items():
            numbers[at] = _number(cell, dotted("rows", at, self._table.columns[place].name))
        return numbers


class _FileRows:
    """Rows that were read as a table of their own, which may have other types and units."""

    def __init__(self, table: Table, more: Table, warnings: list[str]) -> None:
        self._table, self._warnings, self.count = table, warnings, more.row_count
        self._missing = more.missing
        self.places: dict[int, tuple[Column, Series, Written | None]] = {}
        warnings += [f"In the rows added: {warning}" for warning in more.warnings]
        for at, column in enumerate(more.columns):
            field = dotted("rows", 0, column.name)
            place = table.match(Heading.of(column.header), column.name)
            place = table.position(column.name, field) if place is None else place
            if place in self.places:
                raise InputError(field, "This column is given twice.")
            self.places[place] = column, more.series[at], more.written[at] if more.written else None

    def has_words(self, place: int) -> bool:
        return place in self.places and self.places[place][0].type == "text"

    def texts(self, place: int) -> Iterable[str | None]:
        if place not in self.places:
            return [None] * self.count
        _, series, written = self.places[place]
        if written and series.labels is None:  # `316L` is no number here, and `None` is a label.
            return (None if t in self._missing else t for t in map(_text, written.cells))
        return _texts(series)

    def numbers(self, place: int) -> Vector:
        if place not in self.places:
            return np.full(self.count, nan)
        own, (column, series, written) = self._table.columns[place], self.places[place]
        if series.labels is not None:
            words = (text for text in series.labels if not is_no_value(text))
            word = max(words, key=lambda text: is_grade(text) or not is_number(text), default=None)
            if word is None:
                return np.full(self.count, nan)
            raise InputError(
                "rows",
                f"{quoted(own.name)} holds numbers in the table, but {quoted(word)} here. Correct "
                "it, or list it in `missing`. If these are labels, read the table again with the "
                "column in `text`.",
            )
        units = [unit for unit in (column.unit, written and written.unit) if unit]
        if written and written.as_fractions:
            return self._on_scale(own, percentages(series.values), place)
        for unit in units:
            if own.unit and not same_unit(unit, own.unit):
                raise _other_unit(own, unit)
        if units and not own.unit:
            if same_unit(units[0], "%"):
                return self._on_scale(own, series.values, place)
            self._warnings.append(
                f"The rows added have {quoted(own.name)} in {quoted(units[0])}, but the table "
                "gives no unit. Nothing was converted."
            )
        return series.values

    def _on_scale(self, own: Column, percent: Vector, place: int) -> Vector:
        """Percentages as the table's column has them: 86% as 86, or as 0.86."""
        if own.unit:
            if not same_unit(own.unit, "%"):
                raise _other_unit(own, "%")
            return percent
        as_fractions = seem_fractions(self._table.series[place].values, percent)
        self._warnings.append(
            f"The percentages added to {quoted(own.name)} were put on the scale of its other "
            f"rows, with 50% as {0.5 if as_fractions else 50}."
        )
        return fractions(percent) if as_fractions else percent


def _other_unit(own: Column, unit: str) -> InputError:
    message = f"{quoted(own.name)} is in {quoted(unit)} here, but in {own.unit!r} in the table."
    return InputError("rows", f"{message} Nothing is converted: use one unit.")


def _check_scale(column: Column, old: Vector, new: Vector, warnings: list[str]) -> None:
    """A bare number may be meant as a fraction where the table has percentages, or the reverse."""
    percent = same_unit(column.unit or "", "%")
    fraction = not column.unit and 0 <= (column.minimum or 0) < (column.maximum or 0) <= 1
    odd = new[on_other_scale(new, old, percent=percent) & (np.abs(new) <= 100)]
    if (percent or fraction) and odd.size:
        warnings.append(
            f"{odd[0]:g} was added to {quoted(column.name)}, whose other rows run from "
            f"{column.minimum:g} to {column.maximum:g}. Check that it is not 100 times off."
        )


def _as_labels(
    column: Column, old: Series, texts: Iterable[str | None], warnings: list[str]
) -> Iterator[str | None]:
    """Each text as the table spells it, if just one of its labels is alike."""
    known = dict.fromkeys(old.labels or ())
    alike = defaultdict[object, list[str]](list)
    for label in known:
        alike[_spelling(label)].append(label)
    repeats = len(known) < np.count_nonzero(~np.isnan(old.values))
    new: dict[str, None] = {}
    for text in texts:
        if text and text not in known:
            # Our CSV puts an apostrophe before a label that a spreadsheet would calculate.
            labels = alike.get(_spelling(text)) or alike.get(_spelling(text.removeprefix("'")), [])
            if len(labels) == 1:
                text = labels[0]
            else:
                new[text] = None
                alike[_spelling(text)].append(text)
        yield text
    if new and repeats:
        listed = quoted_names(list(new))
        warnings.append(f"The rows added bring new labels to {quoted(column.name)}: {listed}.")


def _spelling(label: str) -> object:
    """What is left of a label without its case and spaces. A spreadsheet saves `07` as 7."""
    text = "".join(tidy(label).casefold().split())
    number = read_number(text) if len(text) <= 15 else None
    return number.readings.get("point", text) if number and not number.unit else text


def _marks(table: Table) -> list[float]:
    """The numbers that stand for a missing value in this table, such as -999."""
    numbers = filter(None, map(read_number, table.missing))
    return [value for number in numbers for value in number.readings.values()]


def _texts(series: Series) -> Sequence[str | None]:
    return [cell if isinstance(cell, str) else _text(cell) for cell in series.read(slice(None))]


def _number(cell: Any, field: str) -> float:
    if cell is None:
        return nan
    try:
        if isinstance(cell, Real) and not isinstance(cell, bool):
            return float(cell) if isfinite(cell) else nan
    except OverflowError:
        pass
    raise InputError(field, f"Give a number, or null for none; not {quoted(cell)}.")


def _text(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if isnan(cell) else tidy(float(cell))
    if isinstance(cell, bool):
        return str(cell).lower()
    return None if cell is None else tidy(cell if isinstance(cell, tuple) else str(cell))
