"""The formula language.

Text becomes `tokens`, then a tree (`parser`), then scalar arithmetic (`compiler`, `graph`),
then a register program that one kernel runs (`machine`). No text is ever executed as Python.
"""

from cubefront.problems.formula.language.formula import Formula
from cubefront.problems.formula.language.models import FittedModel, InputRange
from cubefront.problems.formula.language.tokens import is_plain_name

__all__ = ["FittedModel", "Formula", "InputRange", "is_plain_name"]
