"""One number in a line of a program's output. What could be read in two ways is not read at all."""

import re

# Fortran writes 1.5D+03, and 1.5-103 where the exponent leaves no room for its letter.
_NUMBER = re.compile(
    r"""[-+]?(?:
      \d*\.\d+(?P<bare>[-+]\d{3})(?![\d.])
    | (?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?
    | nan | inf(?:inity)?)""",
    re.IGNORECASE | re.VERBOSE,
)
_EXPONENT = re.compile(r"[edq][-+]?\d", re.IGNORECASE)
_GOES_ON = re.compile(
    r"""[,.'’_:/]?\d | [^\x00-\x7f]\d{3}  # 1,5  1'234  12:30  1/3, or a narrow space in 1 234
    | [-+](?!\d*\.\d|/?-)                 # 1.5-3 and 1.5-, but not columns that touch, or 1+/-2
    | [edq](?:[-+ ]?\d|[-+]?$) | \ [ed][-+]\d
    | \.?\# | \^ | \ ?[x×*·]+\ ?(?:10|\^)  # 1.#INF  10^3  1.5 x 10^3
    | (?<=0)x[\da-f] | (?:\ ?[-+]\ ?[\d.]+(?:e[-+]?\d+)?)?[ij]\b""",
    re.IGNORECASE | re.VERBOSE,
)
_SCALED = re.compile(r"(?:meg|[fpnuµμmkgt])\d*\b|\s?[%‰]", re.IGNORECASE)  # 4.7k  4k7  5 %
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3} \d{3}\b")
_GAP = re.compile(r"\s*[=:]?\s*")
_LABEL_END = re.compile(r"\s*[=:]")
_BEGAN_EARLIER = re.compile(r"(?:-|\d(?:\.|[ed]\+?)?|[^.\w]\.)\Z", re.IGNORECASE)
# A pattern that counts characters or spells out a sign knows what stands before its group.
_STATES_ITS_START = re.compile(r"[-}\d]\(")
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_CONTEXT = 240


class Unclear(Exception):
    """What was written instead of one clear number, and what to do about it."""

    def __init__(self, written: str, advice: str = "") -> None:
        self.written, self.advice = written, advice


def number_at(place: re.Match[str], decimal_comma: bool) -> float:
    """The number in a match's group, or else the one that follows the match."""
    start = place.start(1) if place.re.groups else place.end()
    if start < 0:
        raise Unclear("no number")
    before = place.string[max(start - _CONTEXT, 0) : start].rpartition("\n")[2]
    if decimal_comma:
        before = before.translate(_SWAPPED_MARKS)

    def line_from(position: int) -> str:
        line = place.string[position : position + _CONTEXT].partition("\n")[0]
        return line.translate(_SWAPPED_MARKS) if decimal_comma else line

    if not place.re.groups:
        return _value(_following(before, line_from(start)))
    group = place[1].translate(_SWAPPED_MARKS) if decimal_comma else place[1]
    return _value(_grouped(place, before, group, line_from(place.end(1))))


def _following(before: str, line: str) -> re.Match[str]:
    rest = _GAP.sub("", line, count=1)
    if not (number := _NUMBER.match(rest)):
        raise Unclear("no number")
    gap, end = line.removesuffix(rest), number.end()
    if _GOES_ON.match(rest, end) or _SCALED.match(rest, end) or _SPACED_THOUSANDS.match(rest):
        raise _cut_short(number, "put just the number in the pattern's group")
    # As with the pattern T, in "T2 5.0" or "T 2 = 5.0".
    touches = before[-1:].isalnum() and not gap and number[0].isdecimal()
    assigned = (before + gap).rstrip().endswith(("=", ":"))
    if touches or (not assigned and _LABEL_END.match(rest, end)):
        raise Unclear(f"{number[0]!r} as what may be a part of a name", "lengthen the pattern")
    return number


def _grouped(place: re.Match[str], before: str, group: str, after: str) -> re.Match[str]:
    if not (number := _NUMBER.match(text := group.strip())):
        raise Unclear("no number")
    if number.end() < len(text):
        raise _cut_short(number, "put just the number in the pattern's group")
    # A group such as ([\d.]+) suits the first design, and then drops a sign or an exponent.
    is_cell = "," in before and after.startswith(",")
    open_ended = place.end() == place.end(1) or place.re.pattern.rstrip("$").endswith(("*", "?"))
    goes_on = open_ended and not is_cell and _GOES_ON.match(text + after, len(text))
    if group.endswith(text) and (goes_on or _EXPONENT.match(after)):
        raise _cut_short(number, "let the group take all of it, or add what follows to the pattern")
    unsigned = group.startswith(text) and text[0] not in "+-"
    if (
        unsigned
        and _BEGAN_EARLIER.search(before)
        and not _STATES_ITS_START.search(place.re.pattern)
    ):
        raise Unclear(f"a number that may begin before {text!r}", "let the group take all of it")
    return number


def _cut_short(number: re.Match[str], advice: str) -> Unclear:
    return Unclear(f"a number that may not end after {number[0]!r}", f"{advice}, or set `decimal`")


def _value(number: re.Match[str]) -> float:
    if exponent := number["bare"]:
        return float(f"{number[0].removesuffix(exponent)}e{exponent}")
    return float(re.sub("[dq]", "e", number[0].lower()))
