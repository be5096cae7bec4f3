"""Every problem. One line here puts a new one in the API, the catalog and the dashboard."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cubefront.core.spec import Spec, one_of, type_name
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.dam.rsdo import RsdoSpec
from cubefront.problems.analytic import dtlz, zdt
from cubefront.problems.analytic.csdv import CsdvSpec
from cubefront.problems.analytic.mop2 import Mop2Spec
from cubefront.problems.base import ProblemSpec
from cubefront.problems.command.spec import CommandSpec
from cubefront.problems.external import ExternalSpec
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.problems.python import PythonSpec

PROBLEMS: tuple[type[ProblemSpec], ...] = (
    RockfillDamSpec,
    RsdoSpec,
    FormulaSpec,
    PythonSpec,
    ExternalSpec,
    Mop2Spec,
    CsdvSpec,
    dtlz.Dtlz1Spec,
    dtlz.Dtlz2Spec,
    dtlz.Dtlz3Spec,
    dtlz.Dtlz4Spec,
    dtlz.Dtlz5Spec,
    dtlz.Dtlz6Spec,
    dtlz.Dtlz7Spec,
    dtlz.C2Dtlz2Spec,
    zdt.Zdt1Spec,
    zdt.Zdt2Spec,
    zdt.Zdt3Spec,
    zdt.Zdt4Spec,
    zdt.Zdt6Spec,
)
LOCAL_PROBLEMS: tuple[type[ProblemSpec], ...] = (CommandSpec,)
"""Those that no server takes."""
SIMULATORS = ("python", "external", "command")
"""The types of problem that only their user's own code can evaluate."""

if TYPE_CHECKING:
    AnyProblem = ProblemSpec
else:
    AnyProblem = one_of("problem", PROBLEMS, unlisted=LOCAL_PROBLEMS)


class _Holder(Spec):
    problem: AnyProblem


def spec_class(problem: object) -> type[ProblemSpec] | None:
    """That of a problem which is not checked yet."""
    name = dict(problem).get("type") if isinstance(problem, Mapping | Spec) else None
    return next((spec for spec in (*PROBLEMS, *LOCAL_PROBLEMS) if type_name(spec) == name), None)


def why_local(problem: Any) -> str | None:
    """See `ProblemSpec.why_local`. None for a problem that a server can evaluate."""
    spec = spec_class(problem)
    return spec.why_local(dict(problem)) if spec else None


def parse_problem(problem: object) -> ProblemSpec:
    return _Holder.parse({"problem": problem}).problem


def reopen_problem(problem: object) -> ProblemSpec:
    """A problem from a stored spec, as it was meant when it was accepted."""
    return _Holder.reopen({"problem": problem}).problem
