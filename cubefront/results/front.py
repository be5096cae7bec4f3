"""The designs that a run found, their spread, and the baseline beside them."""

from typing import TYPE_CHECKING, Any, Literal

from cubefront.core.csv_export import to_csv
from cubefront.core.spec import Record
from cubefront.results.columns import Cell, elements, uniquely_named
from cubefront.results.notebook import front_html
from cubefront.results.solutions import Solution

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cubefront.core.arrays import Matrix

Goal = Literal["minimize", "maximize"]


class Statistics(Record):
    """The spread of one quantity over a front."""

    minimum: float
    """The least value."""
    maximum: float
    """The greatest value."""
    mean: float
    """The arithmetic mean."""
    standard_deviation: float
    """The sample standard deviation; 0 for a single design."""


class Comparison(Record):
    """A front set against one design's objective values."""

    label: str
    """Where the values come from."""
    objectives: dict[str, float]
    """The values compared with."""
    dominated_by: int
    """How many feasible designs are no worse in every objective and better in one."""
    mean_improvement_percent: dict[str, float | None]
    """The front's mean against each value; positive is better. Null where the value is 0."""
    best_improvement_percent: dict[str, float | None]
    """The front's best against each value; positive is better. Null where the value is 0."""


class Baseline(Solution):
    """The design to beat, evaluated with the same model as the front."""

    comparisons: list[Comparison] = []
    """The front against this design, then against any values published for it."""


class Front(Record):
    """The designs that a run found."""

    feasible: bool
    """False where nothing feasible was found; `solutions` then holds the least violating."""
    final: bool
    """False while the run goes on."""
    goals: dict[str, Goal]
    """Whether each objective is minimized or maximized."""
    solutions: list[Solution]
    """The non-dominated designs, best first in the first objective."""
    summary: dict[str, Statistics]
    """The spread of each numeric variable and objective. A vector's elements read `ribs[0]`."""
    baseline: Baseline | None
    """The problem's baseline design, if it has one."""
    proven: bool | None = None
    """True where a solver proved that no feasible design beats any of these, by more than 1e-5 of
    an objective's range and with equalities of real variables taken as exact. They are then the
    whole front, unless it has more points than were asked for. False where the problem is linear
    but the proof is not whole; null where no solver was used."""

    def objective_array(self) -> "Matrix":
        """A row for each design and a column for each of `goals`, in your own signs."""
        import numpy as np

        rows = [[solution.objectives[name] for name in self.goals] for solution in self.solutions]
        return np.array(rows, dtype=float).reshape(len(rows), len(self.goals))

    def variable_array(self) -> "NDArray[Any]":
        """A row for each design and a column for each variable, or each element of a vector.

        It holds floats, or objects where a variable is a choice of labels.
        """
        import numpy as np

        rows = [[value for _, value in elements(s.variables)] for s in self.solutions]
        if not rows:
            return np.empty((0, 0))
        labelled = any(isinstance(value, str) for value in rows[0])
        return np.array(rows, dtype=object if labelled else float)

    def to_records(self) -> list[dict[str, Cell]]:
        """A flat dict for each design, as `pandas.DataFrame` and `csv.DictWriter` take them."""
        return [solution.to_record() for solution in self.solutions]

    def to_csv(self) -> str:
        """The records, and last `design`: each one's number in the dashboard and the report."""
        records = self.to_records()
        names = records[0] if records else [*self.goals, "violation", "feasible"]
        header = uniquely_named((name, None) for name in (*names, "design"))
        return to_csv(header, ([*own.values(), number] for number, own in enumerate(records, 1)))

    def _headline(self) -> str:
        count, kind = len(self.solutions), "feasible" if self.feasible else "INFEASIBLE"
        return f"{count:,} {kind} design{'s' * (count != 1)}{'' if self.final else ' so far'}"

    def _repr_html_(self) -> str:
        return front_html(self._headline(), [], self.to_records(), {}, self.goals)
