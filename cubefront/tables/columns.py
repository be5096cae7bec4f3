"""From one column's cells to its numbers or texts."""

import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import compress, count, islice
from math import nan
from typing import Any

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.errors import InputError, quoted
from cubefront.tables.grades import are_grades
from cubefront.tables.grid import Cell, RowNumbers, listed, tidy
from cubefront.tables.names import Heading
from cubefront.tables.notation import (
    NOT_CALCULATED,
    Number,
    is_no_value,
    is_number,
    read_number,
    same_unit,
)
from cubefront.tables.options import Decimal, ReadOptions
from cubefront.tables.packed import Packed
from cubefront.tables.percent import on_other_scale
from cubefront.tables.table import Series

_MARKS: dict[Decimal, str] = {"point": ".", "comma": ","}
_SAMPLE_CELLS = 1_000
_SEVERAL_NUMBERS = re.compile(
    r"\(+[-+0-9.e]+(dB)?[ ,]+[-+0-9.]|-?[0-9]*\.[0-9]{3,}(E[-+][0-9]+)?-?[0-9]*\.[0-9]{3}"
)
_LIKE_THOUSANDS = re.compile(r"\s*[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\s*")


class ColumnReader:
    """Reads in two steps, because `1,250` may need the other columns to say what it means."""

    def __init__(
        self,
        name: str,
        heading: Heading,
        cells: Packed[Cell],
        rows: RowNumbers,
        options: ReadOptions,
    ) -> None:
        self.name = name
        self.heading = heading
        self.cells = cells
        self.rows = rows
        self.unit: str | None = None
        """The one beside the numbers."""
        self.as_fractions = False
        """Whether a workbook's percentages were read as fractions."""
        self.decimal = options.decimal
        """The decimal mark, if the options or this column's own cells settle it."""
        self._missing = set(options.missing)
        self._text_warnings: list[str] = []
        self.is_text = name in options.text or not self._parse()

    def series(self, others: Collection[Decimal], usual: Decimal, warnings: list[str]) -> Series:
        """The values, given the marks that other columns use and the one usual in such a file."""
        if self.is_text:
            warnings += self._text_warnings
            return Series.of_texts(map(self._text, self.cells))
        if self.decimal is None and self._first_ambiguous < len(self.cells):
            self.decimal = self._infer_decimal(others, usual, warnings)
            if _MARKS[self.decimal] not in str(self.cells[self._first_ambiguous]):
                self._parse()  # The first reading took a mark of thousands for a decimal one.
        decimal = self.decimal or "point"
        places, readings = np.asarray(self._formatted), np.asarray(self._readings[decimal])
        for index in np.flatnonzero(~np.isfinite(readings))[:1]:
            at = int(places[index])
            if np.isnan(readings[index]):
                cause = f"cannot be read with a decimal {decimal}, as other cells are."
                raise self._error("decimal", at, f"{cause} Write them all one way.")
            raise self._error("body", at, "is too large a number. Correct or empty the cell.")
        self._values[places] = readings
        if self.unit == "%":
            self._settle_percentages(warnings)
        if self.unit:
            self._report_unit(self.unit, warnings)
        self._report_absent(warnings)
        self._report_rounded(warnings)
        return Series(self._values)

    def _settle_percentages(self, warnings: list[str]) -> None:
        """Put a column on one scale. It is fractions only if a workbook holds nothing else."""
        marked = np.fromiter((tidy(cell).endswith("%") for cell in self.cells), bool)
        formatted = np.fromiter((isinstance(cell, tuple) for cell in self.cells), bool)
        percent = self.heading.unit is not None or bool((marked & ~formatted).any())
        if not percent:
            self._values[formatted] = [c[0] for c in self.cells if isinstance(c, tuple)]
            self.unit, self.as_fractions, first = None, True, int(formatted.argmax())
            warnings.append(
                f"{self._cell(first)} and the other percentages were read as fractions, such as "
                f"{self._values[first]:g}. To keep them in percent, put (%) in the header."
            )
        odd = on_other_scale(self._values, self._values[marked], percent=percent) & ~marked
        if odd.any():
            cause = "may be a fraction or a percentage, as other cells have a % sign."
            raise self._error("body", int(odd.argmax()), f"{cause} Write them all one way.")

    def _report_unit(self, unit: str, warnings: list[str]) -> None:
        named = self.heading.unit
        taken = "which was taken as its unit"
        if named and not same_unit(named, unit):
            taken = f"but {quoted(named)} in its header, which was taken as its unit"
        warnings.append(
            f"Column {quoted(self.name)} has {quoted(unit)} beside its numbers, {taken}. The "
            "numbers were not converted."
        )

    def _parse(self) -> bool:
        """Sort the cells into numbers and missing values, and say if this is a numeric column."""
        self._formatted = array("q")
        """The cells whose numbers `float` cannot read."""
        self._readings = {decimal: array("d") for decimal in _MARKS}
        """Those numbers under each decimal mark, or NaN."""
        self._ambiguous_marks: set[bool] = set()
        self._absent, words = array("q"), array("q")
        self._first_ambiguous = len(self.cells)
        other_unit = None
        for at in self._read_plain():
            cell = self.cells[at]
            text = tidy(cell)
            if text in self._missing or is_no_value(text):
                self._absent.append(at)
            elif number := read_number(cell):
                self._add_formatted(at, number)
                if other_unit is None and number.unit not in ("", self.unit):
                    other_unit = at
            else:
                words.append(at)
            if 2 * len(words) > len(self.cells) - len(self._absent):
                self.decimal = self.unit = None
                if self._formatted or any(map(is_number, islice(self.cells, _SAMPLE_CELLS))):
                    cause = "is not a number, nor is most of its column, which was kept as text."
                    self._text_warnings.append(f"{self._cell(words[0])} {cause}")
                elif _SEVERAL_NUMBERS.match(tidy(self.cells[words[0]])):
                    cause = "holds several numbers, so its column was kept as text."
                    advice = "Send a simulator's export as it was saved."
                    self._text_warnings.append(f"{self._cell(words[0])} {cause} {advice}")
                return False
        texts = (text for text in map(tidy, self.cells) if text not in self._missing)
        if (words or self.unit) and are_grades(self.heading, texts):
            self.decimal = self.unit = None
            self._text_warnings.append(
                f"Column {quoted(self.name)} seems to hold grades, such as 304 and 316L, and was "
                "kept as text. If they are quantities, put their unit in the header."
            )
            return False
        if words:
            raise self._error(
                "body",
                words[0],
                f"is not a number, unlike most of its column (see {self._listed(words)}). Correct "
                "it, list it in `missing`, name the column in `text`, or end at `last_row`.",
            )
        if other_unit is not None:
            cause = f"is not in {quoted(self.unit)}, as cells above it are."
            raise self._error("body", other_unit, f"{cause} Use one unit, or set `text`.")
        return True

    def _add_formatted(self, at: int, number: Number) -> None:
        """Keep a number that `float` cannot read, with its unit and its decimal mark."""
        self._formatted.append(at)
        for decimal, readings in self._readings.items():
            readings.append(number.readings.get(decimal, nan))
        self.unit = self.unit or number.unit or None
        if self.decimal is None and len(number.readings) == 1:
            (self.decimal,) = number.readings
        elif number.ambiguous:
            self._first_ambiguous = min(at, self._first_ambiguous)
            self._ambiguous_marks.add("," in str(self.cells[at]))

    def _read_plain(self) -> Iterable[int]:
        """Convert at once what `float` can read, and list the cells that remain."""
        texts = ("".join([c for c in block if isinstance(c, str)]) for block in self.cells.blocks())
        marks = {mark for text in texts for mark in "_.," if mark in text}
        decimal = self.decimal or ("comma" if "," in marks else "point")
        self._values, start = np.full(len(self.cells), nan), 0
        if "_" in marks or _MARKS["point" if decimal == "comma" else "comma"] in marks:
            return range(len(self.cells))
        for block in self.cells.blocks():
            self._values[start : start + len(block)] = _floats(block, _MARKS[decimal])
            start += len(block)
        if self._missing:
            self._values[np.fromiter((tidy(c) in self._missing for c in self.cells), bool)] = nan
        plain = np.isfinite(self._values)
        if self.decimal is None and _MARKS[decimal] in marks:
            for at, cell in enumerate(self.cells):
                if isinstance(cell, str) and _MARKS[decimal] in cell and plain[at]:
                    if not _LIKE_THOUSANDS.fullmatch(cell):
                        self.decimal = decimal
                        break
                    self._first_ambiguous = min(at, self._first_ambiguous)
        return compress(count(), (~plain).tobytes())

    def _infer_decimal(
        self, others: Collection[Decimal], usual: Decimal, warnings: list[str]
    ) -> Decimal:
        """The decimal mark of a column in which every mark may also group thousands."""
        at = self._first_ambiguous
        written: Decimal = "comma" if "," in str(self.cells[at]) else "point"
        mixed = len(self._ambiguous_marks) > 1
        expected = set(others) == {written} if others else written == usual == "point"
        if expected and not mixed:
            return written
        number = read_number(self.cells[at])
        assert number
        if len(others) == 1:
            (decimal,) = others
        elif not (others or mixed) and written in (usual, "point"):
            decimal = written
        else:
            cause = "may mean {:g} or {:g}.".format(*number.readings.values())
            raise self._error("decimal", at, f"{cause} Set `decimal` to point or comma.")
        reading = f"was read as {number.readings[decimal]:g}, with a decimal {decimal}."
        warnings.append(f"{self._cell(at)} {reading} If that is wrong, set `decimal`.")
        return decimal

    def _report_absent(self, warnings: list[str]) -> None:
        if not self._absent:
            return
        marks = list(dict.fromkeys(tidy(self.cells[at]) for at in self._absent))
        causes = ", ".join(quoted(mark) if mark else "empty" for mark in marks[:5])
        message = (
            f"Column {quoted(self.name)} has no number in {self._listed(self._absent)} ({causes})."
        )
        if NOT_CALCULATED in marks:
            message += " Open and save the workbook in a spreadsheet to calculate its formulas."
        warnings.append(message)

    def _report_rounded(self, warnings: list[str]) -> None:
        for at in map(int, np.flatnonzero(np.abs(self._values) >= 2**53)):
            text = tidy(self.cells[at])
            if text.isdecimal() and text.lstrip("0") != f"{float(text):.0f}":
                cause = "has too many digits, and was rounded. If it is a code, set `text`."
                warnings.append(f"{self._cell(at)} {cause}")
                return

    def _text(self, cell: Cell) -> str | None:
        text = tidy(cell)
        if text.lower() in ("true", "false"):
            return text.lower()
        return None if text in self._missing else text

    def _listed(self, places: Sequence[int]) -> str:
        return listed(self.rows[np.asarray(places)])

    def _cell(self, at: int) -> str:
        return f"Row {self.rows[at]}, column {quoted(self.name)}: {quoted(tidy(self.cells[at]))}"

    def _error(self, field: str, at: int, cause: str) -> InputError:
        return InputError(field, f"{self._cell(at)} {cause}")


def _floats(cells: Sequence[Any], mark: str) -> Vector:
    """Each cell's number, or NaN where it has no finite one."""
    if mark != ".":
        cells = [cell.replace(mark, ".") if isinstance(cell, str) else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except (ValueError, TypeError):
        values = np.full(len(cells), nan)
        for at, cell in enumerate(cells):
            with suppress(ValueError, TypeError):
                values[at] = float(cell)
    values[np.isinf(values)] = nan
    return values
