"""A scan of a worksheet's XML before Calamine reads it.

Calamine is fast, but it allocates the whole rectangle around a sheet's cells and a copy of a shared
string for each use, however small the file. It also reads `#DIV/0!` as an empty cell.
"""

import zipfile
from functools import lru_cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from cubefront.tables.notation import NOT_CALCULATED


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
    """The extent of a sheet's values, the length of its shared strings, and its error cells."""

    def __init__(self, part: IO[bytes], string_lengths: list[int]) -> None:
        self.rows = self.columns = self.shared_characters = 0
        self.errors: dict[tuple[int, int], str] = {}
        """Spreadsheet errors and formulas never calculated, by row and column from 1."""
        self._string_lengths = string_lengths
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
