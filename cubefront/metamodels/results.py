"""What optimizing a table gives back."""

from cubefront.core.csv_export import to_csv
from cubefront.core.spec import Record
from cubefront.errors import InputError
from cubefront.results import Result, Solution

DEFAULT_SUGGESTIONS = 5
MOST_SUGGESTIONS = 20


def check_count(count: object) -> None:
    """Refuse a number of suggestions before the job runs, so that its work is not lost."""
    if count not in range(MOST_SUGGESTIONS + 1):
        raise InputError("suggestions", f"Ask for 0 to {MOST_SUGGESTIONS} designs.")


class Suggestions(Record):
    """The designs that are most worth simulating next."""

    solutions: list[Solution]
    """The most promising first, each with what the models predict for it."""
    results: list[str]
    """The columns to fill in for each."""

    def to_csv(self) -> str:
        """The designs, with empty columns for their results: fill them in, and add the file."""
        names = list(self.solutions[0].variables) if self.solutions else []
        blanks = [None] * len(self.results)
        rows = ([*map(design.to_record().get, names), *blanks] for design in self.solutions)
        return to_csv([*names, *self.results], rows)


class TableResult(Result):
    """A front of predictions. Each design's `details` hold their uncertainty."""

    suggestions: Suggestions
    """What to simulate, and add to the table, to make the next front better and surer."""
