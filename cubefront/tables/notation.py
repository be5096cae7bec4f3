"""How people write numbers, units and "no value" in a cell."""

import re
import unicodedata
from typing import NamedTuple

from cubefront.tables.grid import Cell, tidy
from cubefront.tables.options import Decimal

NOT_CALCULATED = "#NOT-CALCULATED!"
"""Stands for a workbook's formula that was saved without its result."""

_NO_VALUE = re.compile(
    r"|[-–—?.]|--+|\*{3,}|<na>|n/?a|n\.a\.|[-+]?(nan|inf|infinity|∞)|null|none|#n/[avd]|#[\w/¡¿-]+[!?]",
    re.IGNORECASE,
)
_SYMBOL = (
    r"(?:[nμumcdhkKMG]?(?:m|g|s|N|Pa|pa|J|Wh?|V|Ah?|Hz|[lL]|t|Ω|ohm|mol|bar|Nm|S|T|F|B|rad|gf)"
    r"|°[CF]?|[KChda%‰$€£¥1]|(?i:deg(?:ree)?s?|radians?|min|sec|hr|hours?|days?|y(?:ea)?rs?"
    r"|met(?:er|re)s?|lit(?:er|re)s?|tonnes?|in|ft|lbf?|kips?|[pk]s[if]|pcf|atm|rpm|ppm|db|mph"
    r"|usd|eur|gbp|cny|dollars?|euros?|percent|pcs|units?|price|unitless|dimensionless))"
)
_POWER = rf"{_SYMBOL}(?:\^?-?[1-4])?"
_UNIT = re.compile(rf"{_POWER}(?:\s?[/·*. ]\s?{_POWER}){{0,4}}")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<currency>[$€£¥]?) ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10\^?)(?P<exponent>[-+]?[0-9]+))? ?(?P<unit>.*)"
)
_WHOLE = r"[0-9]*|[1-9][0-9]{0,2}(?:[%s '’][0-9]{3})+"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_DIGITS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(rf"({_WHOLE % ','}|{_LAKHS})(?:\.([0-9]*))?"),
    "comma": re.compile(rf"({_WHOLE % '.'})(?:,([0-9]*))?"),
}
_LOOK_ALIKES = str.maketrans("−–٫", "--.")
_SYNONYMS = {
    **dict.fromkeys(("deg", "degree", "degrees"), "°"),
    **dict.fromkeys(("percent", "pct"), "%"),
    "degc": "°C",
    "sec": "s",
    "usd": "$",
    "eur": "€",
    "gbp": "£",
    "ohm": "Ω",
}
_LONGEST_NUMBER = 400


class Number(NamedTuple):
    """A cell's value under each decimal mark that it can be read with: `1,250` has two."""

    readings: dict[Decimal, float]
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_number(cell: Cell) -> Number | None:
    if isinstance(cell, float):
        return Number(dict.fromkeys(_DIGITS, cell))
    if isinstance(cell, tuple):
        return Number(dict.fromkeys(_DIGITS, float(tidy(cell)[:-1])), "%")
    text = tidy(cell)
    if not text.isascii():
        # A superscript is a power, and must not run into the digits before it.
        text = _plain(re.sub("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])", "^", text))
    match = _NUMBER.fullmatch(text) if len(text) < _LONGEST_NUMBER else None
    if not match or (match["unit"] and (match["unit"][0] in "1a" or not is_unit(match["unit"]))):
        return None
    sign = "-" if "-" in match["sign"] + match["late_sign"] else ""
    readings = {}
    for decimal, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(match["digits"]):
            whole = parts[1] if parts[1].isdigit() else re.sub(r"\D", "", parts[1])
            readings[decimal] = float(f"{sign}{whole}.{parts[2] or 0}e{match['exponent'] or 0}")
    return Number(readings, match["currency"] + match["unit"]) if readings else None


def is_number(cell: Cell) -> bool:
    return read_number(cell) is not None


def is_no_value(text: str) -> bool:
    return _NO_VALUE.fullmatch(text) is not None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(_plain(text)) is not None


def same_unit(first: str, second: str) -> bool:
    """Whether these are one unit, however it is spelled. Case matters: mPa is not MPa."""
    spellings = (re.sub(r"[\s^*·.]", "", _plain(unit)) for unit in (first, second))
    return len({_SYNONYMS.get(unit.lower(), unit) for unit in spellings}) == 1


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_LOOK_ALIKES)
    return re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), text)
