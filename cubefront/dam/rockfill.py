"""The spec of the `rockfill-dam` problem: its checks, and what earlier releases meant by it."""

from functools import partial
from typing import Any, ClassVar

from pydantic import model_validator

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.spec import reopening
from cubefront.dam.materials import THINNEST
from cubefront.dam.options import (
    AS_BUILT,
    Prices,
    Range,
)
from cubefront.dam.problem import DamProblem, RegressionDam
from cubefront.dam.simulation import SimulatedDam
from cubefront.dam.site import DamSite
from cubefront.errors import FieldError, InputError, refuse_all
from cubefront.physics.seepage import GREATEST_CONTRAST
from cubefront.problems.variables import refuse_repeats

_FIRST_LIMITS = {"factor_of_safety", "upstream_factor_of_safety", "seepage", "cost"}


class RockfillDamSpec(DamSite, CrossChecked):
    """A rockfill dam with a central clay core: least seepage and cost, and greatest safety.

    Angles are in degrees from the vertical. Every default is the Sardasht dam's.
    """

    example: ClassVar[dict[str, Any]] = {"model": "simulation", "material_set": 1}

    def identity(self) -> dict[str, Any]:
        """As version 0.2.0 had it wherever the results are the same, so that they are reused."""
        fields = super().identity()
        fields["materials"] = {number: dict(soils) for number, soils in self.materials.items()}
        unused: dict[str, list[Any]] = {
            "anisotropy": [1],
            "foundation_layers": [[]],
            "seismic_pool": [None, "full"],
        }
        return {name: v for name, v in fields.items() if v not in unused.get(name, ())}

    def build(self) -> DamProblem:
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
    def _complete_seismic_pool(cls, data: Any) -> Any:
        """Fill it in now: a spec that was stored without it had the earthquake at full pool."""
        if not isinstance(data, dict) or data.get("seismic_coefficient") is None:
            return data
        if data.get("seismic_pool") is not None:
            return data
        full = reopening() or data.get("steady_pool") == "full"
        return data | {"seismic_pool": "full" if full else "worst"}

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
            self._check_layers_fit,
            self._check_layers_conduct,
            self._check_contrast,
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

    def _check_layers_fit(self) -> None:
        if (spare := self.depth_under_layers) < -THINNEST:
            message = (
                "This counts from the dam's base, and must take in the `foundation_layers`: "
                f"give at least {self.geometry.foundation_depth - spare:g} m."
            )
            raise InputError("geometry.foundation_depth", message)

    def _check_layers_conduct(self) -> None:
        """An impervious layer would seal those under it, and hide the uplift that it causes."""
        layers = self.foundation_layers
        message = "A layer under this one conducts, so this one needs a conductivity too; add it."
        refuse_all(
            FieldError(f"foundation_layers.{index}.conductivity", message)
            for index, layer in enumerate(layers)
            if not layer.conductivity and any(lower.conductivity for lower in layers[index:])
        )

    def _check_contrast(self) -> None:
        cores = self.conductivity if isinstance(self.conductivity, list) else [self.conductivity]
        layers = [layer.conductivity for layer in self.foundation_layers if layer.conductivity]
        if layers and max(*layers, *cores) > GREATEST_CONTRAST * min(*layers, *cores):
            message = (
                f"The core's and the layers' conductivities may differ by {GREATEST_CONTRAST:g} "
                "times at most, or rounding hides the flow. Give them all in m/year."
            )
            raise InputError("foundation_layers", message)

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
