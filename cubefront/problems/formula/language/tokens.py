"""Splits a formula into tokens, reading the spellings that people paste."""

import re
import unicodedata
from collections.abc import Iterator
from math import isfinite
from typing import Literal, NamedTuple

from cubefront.errors import quoted
from cubefront.problems.formula.language.source import Source


class Token(NamedTuple):
    kind: Literal["number", "name", "label", "symbol", "end"]
    text: str
    start: int
    end: int


_SPELLINGS = {
    "+": "+ ＋",
    "-": "- − – — ‐ ‑ ‒ －",
    "*": "* × · ⋅ ∙ • ∗ ✕ ＊ .*",
    "/": "/ ÷ ∕ ⁄ ／ ./",
    "^": "^ ** ˆ .^",
    "<=": "<= =< ≤ ⩽ ≦",
    ">=": ">= => ≥ ⩾ ≧",
    "!=": "!= <> ~= ≠",
    "<": "< ＜",
    ">": "> ＞",
    "=": "= ＝",
    "and": "&& & ∧",
    "or": "|| ∨",
    "(": "( （",
    ")": ") ）",
    ",": ", ，",
}
_SYMBOLS = {
    **{symbol: symbol for symbol in ("==", "//", *"[]{}:?.%√!")},
    **{form: symbol for symbol, forms in _SPELLINGS.items() for form in forms.split()},
}

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "¼½¾⅓⅔⅛"
_NOT_IN_NAMES = f"{_RAISED}{_FRACTIONS}ˆ"
# Combining accents and primes belong to names, as in ẋ and c′.
_NAME = rf"[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f′])*"
_TOKEN = re.compile(
    rf"""[\s\u200b-\u200f\u2060\ufeff]*(?:
      (?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?)
    | (?:(?:np|numpy|[mM]ath)\.(?=\w+\s*\(|(?:pi|PI|e)\b))?(?P<name>{_NAME})
    | (?P<symbol>{"|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})
    | (?P<raised>[⁻⁺]?[{_RAISED}]+)
    | (?P<backticked>`[^`]+`)
    | (?P<label>"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)
    | (?P<end>\Z)
    | (?P<other>.))""",
    re.VERBOSE | re.DOTALL,
)

_ADVICE = {
    "°": "Angles are in radians: write radians(30) for 30°.",
    "|": "Write abs(x) for an absolute value, or 'or' between conditions.",
    ";": "Separate arguments with commas, and write decimals with a point: max(1.5, x).",
    "\\": "Write plain text, not LaTeX: sqrt(a / b).",
    "±": "Choose + or -. For a range, write a chain: 9 <= x <= 11.",
    "≈": "Write == and give the constraint a tolerance.",
    "@": "Write dot(a, b) for a scalar product.",
    "∑": "Write sum(v) to add up a vector.",
    **dict.fromkeys(_FRACTIONS, "Write a fraction with a slash, as in (1/2)."),
    **dict.fromkeys("\"'`“‘", "This quote is never closed."),
}


def tokenize(source: Source) -> Iterator[Token]:
    """The tokens in order. The last is of the kind `end`."""
    for match in _TOKEN.finditer(source.text):
        kind = match.lastgroup or ""
        text, (start, end) = match[kind], match.span(kind)
        if kind == "symbol":
            yield Token("symbol", _SYMBOLS[text], start, end)
        elif kind == "name":
            yield Token("name", text, start, end)
        elif kind == "number":
            yield _number(source, text, start, end)
        elif kind == "raised":
            yield Token("symbol", "^", start, start)
            yield _number(source, canonical(text), start, end)
        elif kind == "backticked":
            yield Token("name", text[1:-1], start, end)
        elif kind == "label":
            yield Token("label", text[1:-1], start, end)
        elif kind == "end":
            yield Token("end", "", start, end)
            return
        else:
            advice = _ADVICE.get(text) or f"{quoted(text)} has no meaning here; remove it."
            raise source.error(start, advice)


def _number(source: Source, text: str, start: int, end: int) -> Token:
    text = text.replace("−", "-").replace("–", "-")
    if not isfinite(float(text)):
        raise source.error(start, "This number is too large for floating point.")
    return Token("number", text, start, end)


def canonical(name: str) -> str:
    """One form for names that look alike, such as µ and μ, or x₁ and x1."""
    return unicodedata.normalize("NFKC", name)


def is_plain_name(name: str) -> bool:
    """Whether a formula can use this name without backticks."""
    return re.fullmatch(_NAME, name) is not None
