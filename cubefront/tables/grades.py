"""Columns of materials' grades, which are text although 304 is a number and 316L looks like one."""

import re
from collections.abc import Iterable

from cubefront.tables.names import Heading
from cubefront.tables.notation import is_no_value, is_number

_PLAIN = re.compile(r"[0-9]{2,6}|1\.[0-9]{4}")
_GRADE = re.compile(
    r"[0-9]{3,4}[A-HJ-NP-Z][A-Za-z]{0,2}"  # 316Ti, but not with a mistyped digit, I or O
    r"|[0-9]{4}[- ]?[TH][0-9]+|[0-9]{4}-[OF]"  # 6061-T6
    r"|[0-9]{2}-[0-9] ?PH"  # 17-4PH
    r"|[A-Z]{1,4}[- ]?[0-9]{2,5}[A-Z0-9]*"  # A36, S355J2
)
_STAINLESS = re.compile(
    r"(20[1-5]|30[1-9]|31[0467]|32[19]|34[78]|4(09|10|16|20|30|40)|904)[ABCFLNS]"
)
"""The grades that also read as a number with a unit, such as litres."""
_HEADER = re.compile(r"(^|[\W_])(grade|alloy|material|metal|steel)s?$", re.IGNORECASE)


def is_grade(text: str) -> bool:
    """Whether a text is written as a grade with letters is."""
    return bool((_STAINLESS if is_number(text) else _GRADE).fullmatch(text))


def are_grades(heading: Heading, texts: Iterable[str]) -> bool:
    """Whether cells that are not all plain numbers are grades, and not quantities or typos."""
    named = _HEADER.search(heading.label) is not None
    return heading.unit is None and all(
        is_no_value(text)
        or _PLAIN.fullmatch(text)
        or is_grade(text)
        or (named and text[0].isalpha())
        for text in texts
    )
