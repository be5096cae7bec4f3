"""Cutting a header into one name for each column, where the names hold the delimiter."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cubefront.errors import InputError, quoted
from cubefront.tables.notation import is_number, is_unit

_GAP = re.compile(r"\s*\t\s*|\s{2,}")
_ATTACHED = ("(", "[", "@")


def cut_at_spaces(header: str, count: int, data: str) -> list[str] | None:
    """The names above a line of data that has this many cells, or None if no cut gives them."""
    return next((names for names in _candidate_cuts(header, data) if len(names) == count), None)


def _candidate_cuts(header: str, data: str) -> Iterator[list[str]]:
    """The most reliable first."""
    yield [name.strip() for name in header.strip().split("\t")]
    pieces = _GAP.split(header.strip())
    yield pieces
    yield _above_cells(header, data)
    # A name that overflows its column leaves one space before the next.
    yield [name for piece in pieces for name in _cut_where_names_end(words(piece))]
    yield [name for piece in pieces for name in _cut_everywhere(words(piece))]


def _above_cells(header: str, data: str) -> list[str]:
    """The header cut where the cells start, if they are padded and a word starts at each."""
    starts = [cell.start() for cell in re.finditer(r"\S+", data)][1:]
    padded = all(data[start - 2 : start] == "  " for start in starts)
    if not padded or not set(starts) <= {word.start() for word in re.finditer(r"\S+", header)}:
        return []
    names = [header[start:end].strip() for start, end in pairwise([0, *starts, len(header)])]
    return names if all(name and not name.startswith(_ATTACHED) for name in names) else []


def _cut_where_names_end(parts: list[str]) -> Iterator[str]:
    """A name ends with its unit, as `T (K)`, or with its case, as `T (K) @ t=0.5 s, k=2`."""
    name: list[str] = []
    for word, following, after in zip(parts, [*parts[1:], ""], [*parts[2:], "", ""], strict=False):
        name.append(word)
        if "@" in name:
            unit_follows = is_unit(following.rstrip(",")) and not after.startswith(_ATTACHED)
            ends = not (word.endswith(("@", ",", ":")) or unit_follows or is_number(following))
        else:
            ends = word.endswith((")", "]"))
        if not following or (ends and not following.startswith(_ATTACHED)):
            yield " ".join(name)
            name = []


def _cut_everywhere(parts: list[str]) -> list[str]:
    names: list[str] = []
    for word in parts:
        if names and word.startswith(_ATTACHED):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def words(text: str) -> list[str]:
    """A text cut at the spaces that are not within brackets."""
    return rejoin_brackets(text.split(), " ")


def rejoin_brackets(cells: Sequence[str], separator: str = ", ") -> list[str]:
    """Cells as they were before a cut went through their brackets, as in `f(x, y)`."""
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth > 0:
            groups[-1].append(cell)
        else:
            groups.append([cell])
        depth = max(depth + sum(map(cell.count, "([")) - sum(map(cell.count, ")]")), 0)
    return [separator.join(group) for group in groups]


def misaligned(row: int, header: str, count: int) -> InputError:
    return InputError(
        "header_row",
        f"The names in row {row}, {quoted(header.strip())}, do not line up with the {count} "
        "columns below them. Put a tab between the names, save the table as CSV, or remove the "
        "row and set `header_row` to 0 to name the columns by position.",
    )
