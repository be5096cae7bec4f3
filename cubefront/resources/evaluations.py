"""Designs evaluated on request."""

from cubefront.results import Solution
from cubefront.spec import Record


class Evaluations(Record):
    """Evaluated designs, feasible or not."""

    results: list[Solution]
    """One for each design, in the order given."""
