"""Figures beside their targets, as a Markdown table."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class Target(NamedTuple):
    label: str
    figure: float
    bound: str
    met: bool

    @classmethod
    def at_least(cls, label: str, figure: float, least: float) -> Self:
        return cls(label, figure, f"≥ {least:,g}", figure >= least)

    @classmethod
    def at_most(cls, label: str, figure: float, most: float) -> Self:
        return cls(label, figure, f"≤ {most:,g}", figure <= most)


def print_targets(targets: Iterable[Target]) -> None:
    """Print each row as soon as it is measured."""
    print("| Measure | Target | Figure | Met |\n|---|---|---|---|")
    for label, figure, bound, met in targets:
        shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.4g}"
        print(f"| {label} | {bound} | {shown} | {'yes' if met else 'NO'} |", flush=True)
