"""Problems that users write as formulas."""

from typing import Any


def __getattr__(name: str) -> Any:
    """`FormulaSpec` is imported late: it needs `problems.base`, which imports `language` here."""
    if name != "FormulaSpec":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cubefront.problems.formula.spec import FormulaSpec

    return FormulaSpec
