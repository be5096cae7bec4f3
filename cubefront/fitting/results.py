"""What a fit gives back."""

from cubefront.core.spec import Record
from cubefront.fitting.spec import Method
from cubefront.problems.formula.language import FittedModel


class Estimate(Record):
    """One fitted parameter."""

    value: float
    """The least-squares estimate."""
    standard_error: float | None
    """Null where the data do not determine it, it rests on a bound, or the fit did not converge."""
    confidence_interval: tuple[float, float] | None
    """The 95% interval that follows from the standard error and Student's t."""


class AnovaRow(Record):
    """One source of variation."""

    sum_of_squares: float
    """In the target's units, squared; with `sigma`, in each row's standard deviations."""
    degrees_of_freedom: int
    """Parameters that cannot be told apart count once."""
    mean_square: float | None = None
    """The sum of squares for each degree of freedom; null for the totals."""


class Anova(Record):
    """The analysis of variance of a non-linear regression, as SPSS lays it out."""

    regression: AnovaRow
    """The uncorrected total less the residual."""
    residual: AnovaRow
    """The observed values about the fitted ones."""
    uncorrected_total: AnovaRow
    """The observed values about zero."""
    corrected_total: AnovaRow
    """The observed values about their mean."""


class CrossValidation(Record):
    """How well the model predicts rows that it was not fitted to."""

    folds: int
    """The parts that the rows were split into, with rows of the same inputs in one part. Each is
    predicted by a fit to the others."""
    rmse: float
    """The root mean square error of those predictions."""
    r_squared: float | None
    """Their R², which may be negative; null where the target is constant."""
    coverage: float | None = None
    """The share of rows within a Gaussian process's 95% intervals, before any widening."""


class FitPoints(Record):
    """The data for an observed-against-fitted plot: at most 1,000 rows, the worst among them."""

    rows: list[int]
    """Each point's row in the dataset, counted from 1."""
    observed: list[float]
    """The target's values."""
    fitted: list[float]
    """The model's values."""
    held_out: list[float] | None = None
    """Each row's prediction in cross-validation, if there was one."""


class FitResult(Record):
    """A fitted model, and how far it can be trusted."""

    target: str
    """The column explained."""
    method: Method = "least-squares"
    """How it was fitted."""
    formula: str
    """The formula that was fitted; a polynomial's is written out, a Gaussian process's named."""
    parameters: dict[str, Estimate]
    """The estimates, by name; none for a Gaussian process."""
    converged: bool
    """Whether the parameters are at a minimum of the sum of squares."""
    row_count: int
    """The rows used: those with a value in the target and in every input."""
    r_squared: float | None
    """One less the residual over the corrected total; null where the target is constant."""
    residual_sum_of_squares: float
    """What a least-squares fit minimized. With `sigma`, this and each R² are weighted."""
    rmse: float
    """The root mean square of the residuals, in the target's units."""
    anova: Anova
    """The analysis of variance."""
    cross_validation: CrossValidation | None
    """Null where it was skipped, or a warning says why it failed."""
    points: FitPoints
    """Observed and fitted values."""
    model: FittedModel
    """The model as a `formula` problem takes it, with the range of each input."""
    warnings: list[str]
    """What to know before trusting the fit."""
