"""The fields of the `rockfill-dam` problem, and the load cases that follow from them."""

from typing import Literal

from pydantic import Field

from cubefront.core.spec import is_empty, is_none
from cubefront.dam.load_cases import (
    CONSTRUCTION,
    DOWNSTREAM,
    DRAWDOWN,
    SEISMIC_LIMIT,
    UPSTREAM,
    LoadCase,
)
from cubefront.dam.materials import SARDASHT_SETS, THINNEST, FoundationLayer, MaterialSet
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
    omitted_at,
)
from cubefront.physics.soil import Anisotropy
from cubefront.problems.base import ProblemSpec


class DamSite(ProblemSpec):
    """What the dam's models read. `RockfillDamSpec` checks it, and builds one of them."""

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
    """The core's horizontal conductivity, in m/year. A list makes it a design variable."""
    anisotropy: Anisotropy = omitted_at(1)
    """The core's horizontal over its vertical conductivity, unless a set's core has its own."""
    geometry: Geometry = Geometry()
    """The dimensions that do not vary, in metres."""
    materials: dict[SetNumber, MaterialSet] = Field(default={}, max_length=100)
    """Your own material sets by number. Numbers 1 to 4 replace Sardasht's."""
    foundation_layers: list[FoundationLayer] = Field(default=[], max_length=10, exclude_if=is_empty)
    """The soils between the dam and its material set's `foundation`, from the top."""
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
    seismic_pool: Literal["worst", "full"] | None = Field(default=None, exclude_if=is_none)
    """The pool at which the upstream slope must bear the earthquake; by default `steady_pool`."""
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
    def sets_in_use(self) -> dict[int, MaterialSet]:
        numbers = self.material_set if isinstance(self.material_set, list) else [self.material_set]
        return {number: self.material_sets[number] for number in numbers}

    @property
    def reaches_foundation(self) -> bool:
        """Whether slip surfaces may pass under the layers, into the set's `foundation`."""
        return self.depth_under_layers > THINNEST

    @property
    def has_undrained_strength(self) -> bool:
        zones = ("core", "shell", "foundation") if self.reaches_foundation else ("core", "shell")
        soils = [getattr(soils, zone) for soils in self.sets_in_use.values() for zone in zones]
        return any(soil.undrained_strength for soil in (*soils, *self.foundation_layers))

    @property
    def load_cases(self) -> list[LoadCase]:
        upstream = {"worst": UPSTREAM, "full": UPSTREAM._replace(pool="full")}
        cases = [DOWNSTREAM, upstream[self.steady_pool], DRAWDOWN]
        if (quake := self.seismic_coefficient) is not None:
            steady = DOWNSTREAM, upstream[self.seismic_pool or self.steady_pool]
            cases += [LoadCase(SEISMIC_LIMIT, case.face, case.pool, quake) for case in steady]
        return [*cases, *CONSTRUCTION] if self.has_undrained_strength else cases

    @property
    def checked_limits(self) -> set[str]:
        """The limits that the simulation can check on this dam."""
        names = {"seepage", "cost", "core_gradient", *(case.limit for case in self.load_cases)}
        conducts = any(layer.conductivity for layer in self.foundation_layers)
        return names | {"exit_gradient"} if conducts else names

    @property
    def depth_under_layers(self) -> float:
        layers = sum(layer.thickness for layer in self.foundation_layers)
        return self.geometry.foundation_depth - layers
