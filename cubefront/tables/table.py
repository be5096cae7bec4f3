"""A table in memory, and its stored form."""

import io
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from math import isnan, nan
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.core.spec import Record
from cubefront.errors import InputError, unknown
from cubefront.tables.grid import Cell
from cubefront.tables.names import Heading, identifier
from cubefront.tables.packed import Packed, Texts
from cubefront.tables.study import Study

Value = float | str | None

_FORMAT = 1
_STUDIES = ("study", "declared")
_MOST_PLAIN_BYTES = 16 * 2**20
_SHARED_LABELS = 100_000


class Column(Record):
    """One column of a table."""

    name: str
    """The name to use in formulas, such as `core_angle`."""
    header: str
    """The header as it was written, such as `Core angle (°)`."""
    unit: str | None
    """The unit given in the header, in a row of units or beside the numbers."""
    type: Literal["number", "text"]
    """A column of text can only be an input of a Gaussian process."""
    missing: int
    """How many rows have no value."""
    minimum: float | None
    """The least number."""
    maximum: float | None
    """The greatest number."""


class Series(NamedTuple):
    """A column's values. NaN marks a missing one, and a text is its index in `labels`."""

    values: Vector
    labels: Sequence[str] | None = None

    @classmethod
    def of_texts(cls, texts: Iterable[str | None]) -> "Series":
        codes: dict[str, int] = {}
        labels = Texts()

        def code(text: str) -> int:
            if text in codes:
                return codes[text]
            # In a column of serial numbers, looking for repeats would only double the memory.
            if len(codes) < _SHARED_LABELS:
                codes[text] = len(labels)
            labels.append(text)
            return len(labels) - 1

        values = np.fromiter((code(text) if text else nan for text in texts), float)
        return cls(values, list(codes) if len(codes) == len(labels) else labels)

    def describe(self, name: str, header: str, unit: str | None = None) -> Column:
        missing = int(np.isnan(self.values).sum())
        has_range = self.labels is None and missing < len(self.values)
        return Column(
            name=name,
            header=header,
            unit=unit,
            type="number" if self.labels is None else "text",
            missing=missing,
            minimum=float(np.nanmin(self.values)) if has_range else None,
            maximum=float(np.nanmax(self.values)) if has_range else None,
        )

    def read(self, rows: slice) -> list[Value]:
        values = self.values[rows].tolist()
        if self.labels is None:
            return [None if isnan(value) else value for value in values]
        return [None if isnan(value) else self.labels[int(value)] for value in values]


class Written(NamedTuple):
    """A column as it stood in its file, so that another table can take it by its own type."""

    cells: Packed[Cell]
    unit: str | None
    """The one beside the numbers."""
    as_fractions: bool
    """Whether it holds percentages that were read as fractions."""


@dataclass
class Table:
    """Named columns of equal length."""

    columns: Sequence[Column]
    series: Sequence[Series]
    warnings: list[str] = field(default_factory=list)
    """What was left out or assumed in making the table."""
    study: Study | None = None
    """The inputs, goals and limits of the last job on it, or else those that were declared."""
    declared: Study | None = None
    """Those of the problem that was swept to make it."""
    missing: Sequence[str] = ()
    """The cells that were said to mean no value, as they do in added rows too."""
    written: Sequence[Written] = field(default=(), repr=False, compare=False)
    """Of each column, if it was read from a file. This is not stored."""

    @property
    def row_count(self) -> int:
        return len(self.series[0].values)

    def rows(self, start: int = 0, stop: int | None = None) -> list[dict[str, Value]]:
        names = [column.name for column in self.columns]
        cells = [series.read(slice(start, stop)) for series in self.series]
        return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]

    def find(self, name: str) -> int | None:
        """The position of the column with this name, else header, else either in any case."""
        for keys, key in (
            ([column.name for column in self.columns], name),
            ([column.header for column in self.columns], name),
            ([column.name.lower() for column in self.columns], name.lower()),
            ([column.header.lower() for column in self.columns], name.lower()),
        ):
            if key in keys:
                return keys.index(key)
        return None

    def match(self, heading: Heading, name: str) -> int | None:
        """The column that another file's column belongs to. There, `T` alone was named `t`."""
        cased = identifier(heading.label)
        position = self.find(cased if cased.lower() == name.lower() else name)
        return self.find(heading.header) if position is None else position

    def position(self, name: str, field: str = "") -> int:
        """As `find`, but an unknown name is a mistake in this field of a request."""
        if (position := self.find(name)) is None:
            raise InputError(field, unknown("column", name, (c.name for c in self.columns)))
        return position

    def numbers(self, name: str) -> Vector:
        """A column of numbers, with NaN for the missing ones."""
        position = self.position(name)
        if self.series[position].labels is not None:
            raise InputError("", f"The column {name!r} holds text; only numbers can be fitted.")
        return self.series[position].values

    def studies(self) -> dict[str, Any]:
        """Those that it has, as JSON holds them."""
        return {name: own.model_dump() for name in _STUDIES if (own := getattr(self, name))}

    def with_studies(self, stored: Mapping[str, Any]) -> Self:
        found = {name: Study.model_validate(stored[name]) for name in _STUDIES if name in stored}
        return replace(self, **cast(Any, found))

    def dump(self) -> bytes:
        """One line of JSON, then the columns' values as little-endian doubles.

        A large table is deflated, as a database makes several copies of what it stores.
        """
        values = [np.ascontiguousarray(series.values, "<f8").data for series in self.series]
        parts: Iterator[bytes | memoryview] = chain(map(str.encode, self._head()), values)
        if sum(part.nbytes for part in values) <= _MOST_PLAIN_BYTES:
            return b"".join(parts)
        deflater = zlib.compressobj(zlib.Z_BEST_SPEED)
        return b"".join([*map(deflater.compress, parts), deflater.flush()])

    def _head(self) -> Iterator[str]:
        """The line of JSON piece by piece, or millions of labels would be unpacked at once."""
        columns = [column.model_dump() for column in self.columns]
        head = {"format": _FORMAT, "columns": columns, "warnings": self.warnings}
        missing = {"missing": self.missing} if self.missing else {}
        yield json.dumps(head | self.studies() | missing)[:-1]
        for at, (_, labels) in enumerate(self.series):
            yield ", " if at else ', "labels": ['
            if labels is None:
                yield "null"
                continue
            yield "["
            for start in range(0, len(labels), _SHARED_LABELS):
                yield ", " * (start > 0) + json.dumps(labels[start : start + _SHARED_LABELS])[1:-1]
            yield "]"
        yield "]}\n"

    @classmethod
    def load(cls, data: bytes) -> Self:
        data = data if data[:1] == b"{" else zlib.decompress(data)
        line = io.BytesIO(data).readline()
        head = json.loads(line)
        values = np.frombuffer(memoryview(data)[len(line) :], dtype="<f8").copy()
        by_column = np.split(values, len(head["columns"]))
        return cls(
            [Column.model_validate(column) for column in head["columns"]],
            list(map(Series, by_column, head["labels"])),
            head["warnings"],
            missing=head.get("missing", ()),
        ).with_studies(head)
