"""A request for the drawing of one design."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from cubefront.core.spec import Spec, one_of
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.dam.rsdo import RsdoSpec
from cubefront.errors import InputError
from cubefront.problems.base import ProblemSpec, build_problem

DAM_PROBLEMS: tuple[type[ProblemSpec], ...] = (RockfillDamSpec, RsdoSpec)

if TYPE_CHECKING:
    AnyDam = RockfillDamSpec | RsdoSpec
else:
    AnyDam = one_of("dam problem", DAM_PROBLEMS)


class DamSectionSpec(Spec):
    """A dam to draw."""

    problem: AnyDam
    """The dam problem, as in a job."""
    design: dict[str, Any] | None = None
    """The design's variables by name; by default the baseline's."""

    @model_validator(mode="after")
    def _design_fits(self) -> Self:
        problem = build_problem(self.problem)
        if self.design is None and problem.baseline is None:
            raise InputError("design", "This problem has no baseline, so give a design.")
        try:
            if self.design is not None:
                problem.space.read(self.design)
        except InputError as error:
            raise error.under("design") from None
        return self


def draw_section(spec: DamSectionSpec, *, exact: bool = True) -> str:
    """The section as SVG. Unless `exact`, it is analysed as in the search, in milliseconds."""
    from cubefront.dam.drawing import draw
    from cubefront.dam.simulation import SimulatedDam

    problem = SimulatedDam(spec.problem.build().spec)
    values = problem.baseline if spec.design is None else problem.space.read(spec.design)
    assert values is not None
    limits = {
        case: problem.numeric_limits(exact=exact)[case.limit] if limit == "baseline" else limit
        for case in problem.load_cases
        if (limit := problem.limits.get(case.limit))
    }
    return draw(
        problem.analysis(next(problem.dam(values).each()), exact=exact),
        None if problem.baseline is None else problem.dam(problem.baseline),
        limits,
        polylines=exact and problem.spec.noncircular,
    )
