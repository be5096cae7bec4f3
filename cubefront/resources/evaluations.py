"""Designs evaluated on request."""

from cubefront.core.spec import Record
from cubefront.results import Solution


class Evaluations(Record):
    """Evaluated designs, feasible or not."""

    results: list[Solution]
    """One for each design, in the order given."""
