"""The spec of the `rockfill-dam` problem."""

from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field, model_validator

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.spec import reopening
from cubefront.dam.load_cases import DOWNSTREAM, DRAWDOWN, FACES, SEISMIC_LIMIT, UPSTREAM, LoadCase
from cubefront.dam.materials import SARDASHT_SETS, MaterialSet
from cubefront.dam.options import (
    AS_BUILT,
    AngleOrRange,
    AngleRange,
    BaselineDesign,
    ConductivityOrChoice,
    DesignLimits,
    Geometry,
    Prices,
    Range,
    SetNumber,
    SetOrChoice,
    WidthOrRange,
)
from cubefront.errors import FieldError, InputError, refuse_all
from cubefront.problems.base import ProblemSpec
from cubefront.problems.variables import refuse_repeats

if TYPE_CHECKING:
    from cubefront.dam.problem import DamProblem

_FIRST_LIMITS = {"factor_of_safety", "upstream_factor_of_safety", "seepage", "cost"}


class RockfillDamSpec(ProblemSpec, CrossChecked):
    """A rockfill dam with a central clay core: least seepage and cost, and greatest safety.

    Angles are in degrees from the vertical. Every default is the Sardasht dam's.
    """

    example: ClassVar[dict[str, Any]] = {"model": "simulation", "material_set": 1}

    type: Literal["rockfill-dam"] = "rockfill-dam"
    """The problem's name."""
    model: Literal["simulation", "regression"] = "simulation"
    """`simulation` runs limit equilibrium and finite-element seepage, in m³/year per metre.
    `regression` uses the paper's fitted curves, which can accept unsafe dams."""
    core_angle: AngleRange = AngleRange(lower=1, upper=45)
    """The range of the core's two faces, in degrees from the vertical."""
    downstream_angle: AngleRange = AngleRange(lower=25, upper=80)
    """The range of the downstream face, in degrees from the vertical."""
    upstream_angle: AngleOrRange = AS_BUILT["upstream_angle"]
    """The upstream face, in degrees from the vertical. A range makes it a design variable."""
    core_top_width: WidthOrRange = AS_BUILT["core_top_width"]
    """The core's width at its top, in metres. A range makes it a design variable."""
    material_set: SetOrChoice = 1
    """One of Sardasht's sets 1 to 4, or of `materials`. A list makes it a design variable."""
    conductivity: ConductivityOrChoice = AS_BUILT["conductivity"]
    """The core's hydraulic conductivity, in m/year. A list makes it a design variable."""
    geometry: Geometry = Geometry()
    """The dimensions that do not vary, in metres."""
    materials: dict[SetNumber, MaterialSet] = Field(default={}, max_length=100)
    """Your own material sets by number. Numbers 1 to 4 replace Sardasht's."""
    prices: Prices = Prices()
    """The price of a cubic metre of core and of shell."""
    prices_by_set: dict[SetNumber, Prices] = Field(default={}, max_length=100)
    """Prices for single material sets, by number; what is left out comes from `prices`."""
    limits: DesignLimits = DesignLimits()
    """What every design must meet."""
    baseline: BaselineDesign | None = BaselineDesign()
    """The design to beat. Null also lifts the limits that read "baseline"."""
    seismic_coefficient: float | None = Field(default=None, ge=0, le=1)
    """An earthquake's horizontal force, as a fraction of the weight, that both slopes must bear."""
    steady_pool: Literal["worst", "full"] = "worst"
    """The pool at which the upstream slope is held to its limit. A part-full one is often worse."""
    noncircular: bool = True
    """Whether each factor of safety must also meet its limit on non-circular surfaces."""

    @property
    def material_sets(self) -> dict[int, MaterialSet]:
        return SARDASHT_SETS | self.materials

    @property
    def varied(self) -> dict[str, Range | list[float]]:
        """The options that are design variables."""
        options = {name: getattr(self, name) for name in AS_BUILT}
        return {name: v for name, v in options.items() if isinstance(v, Range | list)}

    @property
    def load_cases(self) -> tuple[LoadCase, ...]:
        upstream = UPSTREAM if self.steady_pool == "worst" else UPSTREAM._replace(pool="full")
        cases, quake = (DOWNSTREAM, upstream, DRAWDOWN), self.seismic_coefficient
        if quake is None:
            return cases
        return *cases, *(LoadCase(SEISMIC_LIMIT, face, "full", quake) for face in FACES)

    def build(self) -> "DamProblem":
        from cubefront.dam.problem import RegressionDam
        from cubefront.dam.simulation import SimulatedDam

        return (SimulatedDam if self.model == "simulation" else RegressionDam)(self)

    @property
    def default_evaluations(self) -> int:
        return 3_000 if self.model == "simulation" else super().default_evaluations

    @model_validator(mode="before")
    @classmethod
    def _keep_posted_constraints(cls, data: Any) -> Any:
        """Say in today's fields what a spec meant that was stored by 0.1.0."""
        posted = data.get("limits") if reopening() and isinstance(data, dict) else None
        if not isinstance(posted, dict) or posted.keys() != _FIRST_LIMITS:
            return data
        lifted = ["drawdown_factor_of_safety", "seismic_factor_of_safety", "core_gradient"]
        if data.get("upstream_angle") == AS_BUILT["upstream_angle"]:
            lifted.append("upstream_factor_of_safety")
        limits = posted | dict.fromkeys(lifted)
        return data | {"limits": limits, "steady_pool": "full", "noncircular": False}

    @model_validator(mode="before")
    @classmethod
    def _complete_prices(cls, data: Any) -> Any:
        """Fill in each set's prices now, so that a stored spec reads back the same."""
        if not isinstance(data, dict) or not isinstance(own := data.get("prices_by_set"), dict):
            return data
        general = data.get("prices", {})
        if not isinstance(general, dict | Prices):
            return data
        filled = {n: dict(general) | p if isinstance(p, dict) else p for n, p in own.items()}
        return data | {"prices_by_set": filled}

    def _checks(self) -> Checks:
        return (
            *(partial(self._check_known_sets, name) for name in ("material_set", "prices_by_set")),
            *(partial(self._check_option, name) for name in AS_BUILT),
            self._check_core_fits,
            self._check_regression_angle,
            self._check_regression_soils,
        )

    def _check_known_sets(self, field: str) -> None:
        given, known = getattr(self, field), ", ".join(map(str, sorted(self.material_sets)))
        refuse_all(
            FieldError(field, f"There is no set {n}. Use one of {known}, or add it to `materials`.")
            for n in dict.fromkeys([given] if isinstance(given, int) else given)
            if n not in self.material_sets
        )

    def _check_option(self, name: str) -> None:
        option = getattr(self, name)
        if isinstance(option, list):
            refuse_repeats(name, option)
        if isinstance(option, Range | list):
            return
        if getattr(self.baseline, name, None) not in (None, option):
            message = f"{name} does not vary, so the baseline shares it. Remove this field."
            raise InputError(f"baseline.{name}", message)

    def _check_core_fits(self) -> None:
        width, crest = self.core_top_width, self.geometry.crest_width
        if (width.upper if isinstance(width, Range) else width) > crest:
            message = f"The core must fit under the crest: give at most {crest:g} m."
            raise InputError("core_top_width", message)

    def _check_regression_angle(self) -> None:
        if self.model == "regression" and isinstance(self.upstream_angle, Range):
            message = (
                "The regression says nothing of the upstream slope's safety. "
                'Give one angle, or use "model": "simulation".'
            )
            raise InputError("upstream_angle", message)

    def _check_regression_soils(self) -> None:
        message = 'The regression has no `power_law`. Use "model": "simulation".'
        refuse_all(
            FieldError(f"materials.{number}", message)
            for number, soils in self.materials.items()
            if self.model == "regression" and (soils.core.power_law or soils.shell.power_law)
        )
