"""A scan of a worksheet's XML before Calamine reads it.

Calamine is fast, but it allocates the whole rectangle around a sheet's cells and a copy of a shared
string for each use, however small the file. It also reads `#DIV/0!` as an empty cell, and does
not say which cells are formatted as percentages.
"""

import re
import zipfile
from array import array
from functools import lru_cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from cubefront.tables.notation import NOT_CALCULATED

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\[\]]*\]')
"""What a number format only prints: `0"%"` does not multiply by 100."""


def percent_styles(archive: zipfile.ZipFile) -> set[str]:
    """The indices of the cell styles that show a number as a percentage."""
    parts = [part for part in archive.namelist() if part.lower() == "xl/styles.xml"]
    if not parts:
        return set()
    root = ElementTree.parse(archive.open(parts[0]))
    own = root.iterfind("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN_FORMATS | {f.get("numFmtId", ""): f.get("formatCode", "") for f in own}
    percent = {id for id, code in formats.items() if "%" in _LITERAL.sub("", code)}
    styles = root.iterfind("{*}cellXfs/{*}xf")
    return {str(at) for at, style in enumerate(styles) if style.get("numFmtId") in percent}


def string_lengths(archive: zipfile.ZipFile) -> list[int]:
    """The length of each of a workbook's shared strings."""
    lengths = []
    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            for _, element in ElementTree.iterparse(archive.open(part)):
                if element.tag.rpartition("}")[2] == "si":
                    lengths.append(sum(map(len, element.itertext())))
                    element.clear()
    return lengths


class SheetScan:
    """A sheet's extent, the length of its shared strings, its errors and its percentages."""

    def __init__(
        self, part: IO[bytes], string_lengths: list[int], percent_styles: set[str]
    ) -> None:
        self.rows = self.columns = self.shared_characters = 0
        self.errors: dict[tuple[int, int], str] = {}
        """Spreadsheet errors and formulas never calculated, by row and column from 1."""
        self.percentages = array("i")
        """The row and the column, in turn, of each cell that is formatted as a percentage."""
        self._string_lengths, self._percent_styles = string_lengths, percent_styles
        self._row = self._column = 0
        self._type: str | None = None
        self._value: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(part)
        self._end_value()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._value:
            self._end_value()
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self._parser.CharacterDataHandler = None
            self._type = attributes.get("t")
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column(letters)
            else:
                self._column += 1
            if attributes.get("s") in self._percent_styles:
                self.percentages.extend((self._row, self._column))
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("v", "is", "f") and self._column:
            if self._row > self.rows:
                self.rows = self._row
            if self._column > self.columns:
                self.columns = self._column
            if tag == "f":
                if self._type != "str":  # whose result may be the empty text
                    self.errors[self._row, self._column] = NOT_CALCULATED
            elif tag == "v" and (self.errors or self._type in ("s", "e")):
                self._parser.CharacterDataHandler = self._value.append

    def _end_value(self) -> None:
        self._parser.CharacterDataHandler = None
        if text := "".join(self._value).strip():
            self.errors.pop((self._row, self._column), None)
            if self._type == "e":
                self.errors[self._row, self._column] = text
            elif self._type == "s":
                self.shared_characters += self._string_lengths[int(text)]
        self._value.clear()


@lru_cache(maxsize=4096)
def _column(letters: str) -> int:
    """A is 1, Z is 26 and AA is 27."""
    if not (letters.isalpha() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
