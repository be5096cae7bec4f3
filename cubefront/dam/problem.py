"""What the dam problems share: variables, limits and the baseline. A model adds `analyse`."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.dam import regression
from cubefront.dam.design import Dam, run_per_rise
from cubefront.dam.load_cases import UPSTREAM
from cubefront.dam.options import AS_BUILT, BaselineDesign, DesignLimits, Limits, Range
from cubefront.dam.site import DamSite
from cubefront.dam.site_warnings import freeboard_warnings
from cubefront.errors import quoted_names
from cubefront.problems.base import Outputs, Problem, Report
from cubefront.problems.call_limits import UNLIMITED, CallLimits
from cubefront.problems.layout import Constraint
from cubefront.problems.rows import Rows
from cubefront.problems.variables import Choice, Objective, Real

Performance = dict[str, Any]
"""Seepage, factors of safety and whatever else a model computes, by name."""

_OBJECTIVES = (
    Objective(name="seepage"),
    Objective(name="factor_of_safety", goal="maximize"),
    Objective(name="cost"),
)
_PAPERS_LIMITS = {objective.name for objective in _OBJECTIVES}
_CORE_FITS = "core_inside_shell"


class DamProblem(Problem):
    def __init__(self, spec: DamSite) -> None:
        self.spec, self.load_cases = spec, spec.load_cases
        self._columns = {name: column for column, name in enumerate(spec.varied)}
        lifted = (None,) if spec.baseline else (None, "baseline")
        self.limits = self.applicable({n: limit for n, limit in spec.limits if limit not in lifted})
        self._baseline_limits: dict[bool, dict[str, float]] = {}
        variables = [
            Real(name=name, lower=option.lower, upper=option.upper)
            if isinstance(option, Range)
            else Choice(name=name, values=option)
            for name, option in spec.varied.items()
        ]
        # Checkpoints and CSV columns rely on the first release's constraints coming first.
        as_built = spec.upstream_angle == AS_BUILT["upstream_angle"]
        first = _PAPERS_LIMITS | (set() if as_built else {UPSTREAM.limit})
        names = sorted([_CORE_FITS, *self.limits], key=lambda name: name not in first)
        constraints = [Constraint(name) for name in names]
        baseline = self._completed(spec.baseline) if spec.baseline else None
        super().__init__(variables, _OBJECTIVES, constraints, baseline)

    def applicable(self, limits: Limits) -> Limits:
        """Those of the spec's limits that this model can check."""
        return {name: limit for name, limit in limits.items() if name in _PAPERS_LIMITS}

    @abstractmethod
    def analyse(self, dam: Dam, *, exact: bool) -> Performance:
        """Analyse dams of one material set. Unless `exact`, a model may approximate."""

    def evaluate(self, values: Matrix) -> Outputs:
        return self._report(values, exact=False).outputs

    def report(self, values: Matrix) -> Report:
        return self._report(values, exact=True)

    def observe(
        self, values: Matrix, *, exact: bool = False, limits: CallLimits = UNLIMITED
    ) -> Rows:
        outputs, details = self.report(values) if exact else self._report(values, exact=False)
        return Rows(values, *outputs, details)

    def details(self, values: Matrix) -> Mapping[str, Vector]:
        faces = "core", "downstream", "upstream"
        slopes = {f"{f}_slope": run_per_rise(self.option(f"{f}_angle", values)) for f in faces}
        return {name: np.full(len(values), slope) for name, slope in slopes.items()}

    def dam(self, values: Vector | Matrix) -> Dam:
        """The dam of one row of values, or of several rows with the same material set."""
        spec, number = self.spec, int(np.ravel(self.option("material_set", values))[0])
        materials = spec.material_sets[number]
        return Dam(
            geometry=spec.geometry,
            materials=materials,
            layers=tuple(spec.foundation_layers),
            prices=spec.prices_by_set.get(number, spec.prices),
            anisotropy=materials.core.anisotropy or spec.anisotropy,
            conductivity=self.option("conductivity", values),
            core_top_width=self.option("core_top_width", values),
            core_slope=run_per_rise(self.option("core_angle", values)),
            upstream_slope=run_per_rise(self.option("upstream_angle", values)),
            downstream_slope=run_per_rise(self.option("downstream_angle", values)),
        )

    def option(self, name: str, values: Vector | Matrix) -> Any:
        """A variable's column, or the option's fixed value."""
        column = self._columns.get(name)
        return getattr(self.spec, name) if column is None else values.T[column]

    def _report(self, values: Matrix, *, exact: bool) -> Report:
        performance = self._performance(values, exact=exact)
        extras = {k: v for k, v in performance.items() if k not in self.objective_names}
        details = {**self.details(values), **extras} if exact else extras
        return Report(self._outputs(values, performance, exact=exact), details)

    def _completed(self, baseline: BaselineDesign) -> dict[str, float]:
        """The baseline with a value for every design variable."""
        return {
            name: getattr(baseline, name)
            or (option[0] if isinstance(option, list) else AS_BUILT[name])
            for name, option in self.spec.varied.items()
        }

    def _performance(self, values: Matrix, *, exact: bool) -> Performance:
        if not len(values):
            return {name: np.empty(0) for name in (*self.objective_names, *self.limits)}
        if "material_set" not in self._columns:
            dam = self.dam(values)
            return self.analyse(dam, exact=exact) | {"cost": dam.cost}
        numbers, performance = self.option("material_set", values), Performance()
        for number in np.unique(numbers):
            rows = numbers == number
            dam = self.dam(values[rows])
            for name, part in (self.analyse(dam, exact=exact) | {"cost": dam.cost}).items():
                performance.setdefault(name, np.empty(len(values)))[rows] = part
        return performance

    def numeric_limits(self, *, exact: bool) -> dict[str, float]:
        """Limits that follow the baseline take its value at the same precision as the design's."""
        if self.baseline is None or "baseline" not in self.limits.values():
            return cast(dict[str, float], self.limits)
        if exact not in self._baseline_limits:
            own = self._performance(self.baseline[None], exact=exact)
            self._baseline_limits[exact] = {
                name: float(own[name][0]) if limit == "baseline" else limit
                for name, limit in self.limits.items()
            }
        return self._baseline_limits[exact]

    def _outputs(self, values: Matrix, performance: Performance, *, exact: bool) -> Outputs:
        objectives = np.empty((len(values), len(self.objectives)))
        for column, name in enumerate(self.objective_names):
            objectives[:, column] = performance[name]
        steeper_face = np.minimum(
            self.option("downstream_angle", values), self.option("upstream_angle", values)
        )
        excess = {_CORE_FITS: self.option("core_angle", values) - steeper_face}
        for name, limit in self.numeric_limits(exact=exact).items():
            value = performance[name]
            excess[name] = limit - value if name.endswith("safety") else value - limit
        constraints = np.empty((len(values), len(self.constraints)))
        for column, constraint in enumerate(self.constraints):
            constraints[:, column] = excess[constraint.name]
        return Outputs(objectives, constraints)


class RegressionDam(DamProblem):
    """The dam on the paper's Eq. 4 and 5."""

    def analyse(self, dam: Dam, *, exact: bool) -> Performance:
        return {
            "seepage": regression.seepage(dam, dam.conductivity * dam.geometry.water_level),
            "factor_of_safety": regression.factor_of_safety(dam, dam.geometry.height),
        }

    def warnings(self, front: Matrix) -> list[str]:
        spec, cores = self.spec, [soils.core for soils in self.spec.sets_in_use.values()]
        ignored = [
            f"limits.{name}"
            for name, limit in spec.limits
            if name not in _PAPERS_LIMITS and limit not in (None, getattr(DesignLimits(), name))
        ]
        given = {
            "seismic_coefficient": spec.seismic_coefficient,
            "foundation_layers": spec.foundation_layers,
            "anisotropy": any((core.anisotropy or spec.anisotropy) != 1 for core in cores),
            "undrained_strength": spec.has_undrained_strength,
        }
        warnings = [regression.WARNING]
        if ignored := ignored + [name for name in given if given[name]]:
            names = quoted_names(ignored)
            warnings.append(f"This front was not held to {names}. Only the simulation can do that.")
        return [*warnings, *freeboard_warnings(spec.geometry)]
