"""A formula's text, and the way that errors in it are reported."""

from dataclasses import dataclass

from cubefront.errors import InputError

_CONTEXT = 60


class FormulaError(Exception):
    """An error in a formula. The caller that knows its position makes an `InputError` of it."""


@dataclass(frozen=True)
class Source:
    """A formula and the field of the request that holds it."""

    text: str
    field: str = ""

    def error(self, position: int, message: str) -> InputError:
        """The error with its position, counted from 1, and the text around it."""
        place = f"At position {position + 1} of {self.excerpt(position)}"
        return InputError(self.field, f"{place}: {message}")

    def excerpt(self, position: int = 0) -> str:
        start = max(0, min(position - _CONTEXT, len(self.text) - 2 * _CONTEXT))
        end = start + 2 * _CONTEXT
        return repr("…" * (start > 0) + self.text[start:end] + "…" * (end < len(self.text)))
