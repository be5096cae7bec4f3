"""What to sweep."""

from typing import Annotated, Self

from pydantic import model_validator

from cubefront.catalog import AnyProblem
from cubefront.core.limits import enforce
from cubefront.core.spec import Name, Spec
from cubefront.core.webhook import OptionalWebhook, refuse_webhook
from cubefront.errors import InputError
from cubefront.job import Seed, drawn
from cubefront.problems.base import build_problem
from cubefront.problems.external import ExternalSpec
from cubefront.problems.validation import CHECKED
from cubefront.sweeps.sampling import Sampling


class SweepSpec(Spec):
    """A problem, and the designs at which to evaluate it."""

    name: Name | None = None
    """A label, which the dataset takes too."""
    problem: Annotated[AnyProblem, CHECKED]
    """Any problem but an `external` one."""
    sampling: Sampling
    """A `grid`, a `latin-hypercube` or a `sobol` sample."""
    refine: bool = True
    """Whether to evaluate as exactly as a final front is, or as quickly as a search does.
    It matters only for a problem that has both ways, such as the dam's simulation."""
    seed: Seed | None = None
    """Fixes a random sample; drawn if left out."""
    webhook: OptionalWebhook = None
    """Where a server is to report the end. It is left out of the spec that the server shows."""

    def resolved(self) -> Self:
        """The same spec with its seed filled in."""
        refuse_webhook(self.webhook)
        return self.model_copy(update={"seed": drawn(self.seed)})

    @model_validator(mode="after")
    def _feasible_to_run(self) -> Self:
        if isinstance(self.problem, ExternalSpec):
            message = "Only your simulator can evaluate this. Run it, and upload its table."
            raise InputError("problem.type", message)
        problem = build_problem(self.problem)
        try:
            count = self.sampling.count(problem.space)
        except InputError as error:
            raise error.under("sampling") from None
        enforce("max_table_cells", count * problem.row_size, "sampling")
        return self
