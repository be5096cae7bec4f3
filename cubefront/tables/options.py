"""The options that settle what is ambiguous in a file."""

from typing import Literal

from pydantic import Field

from cubefront.core.spec import Name, Spec

Delimiter = Literal["tab", "semicolon", "pipe", "comma", "space"]
Decimal = Literal["point", "comma"]


class ReadOptions(Spec):
    """How to read a table. Whatever is left out is worked out from the file."""

    encoding: Name | None = None
    """The encoding of a text file that has no byte-order mark, such as `cp1251`."""
    delimiter: Delimiter | None = None
    """What separates the cells of a text file."""
    decimal: Decimal | None = None
    """The decimal mark. The other mark may then group thousands."""
    sheet: Name | None = None
    """The name of a workbook's sheet; by default the one with the most numbers."""
    header_row: int | None = Field(default=None, ge=0)
    """The row that names the columns, counted from 1 as a spreadsheet does; 0 for none."""
    units_row: int | None = Field(default=None, ge=0)
    """The row of units below the header; 0 for none."""
    last_row: int | None = Field(default=None, ge=1)
    """The last row to read, where totals or notes follow."""
    missing: tuple[Name, ...] = ()
    """More cell values that mean "no value", such as `-999` or `failed`."""
    text: tuple[Name, ...] = ()
    """Columns to keep as text although they hold numbers."""
