"""The dam problem on limit equilibrium and finite-element seepage."""

from dataclasses import replace
from math import inf, isfinite, nan
from typing import TYPE_CHECKING

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.cores import THREADS, on_free_cores
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import DOWNSTREAM, NONCIRCULAR, UPSTREAM, LoadCase
from cubefront.dam.options import Limits
from cubefront.dam.problem import DamProblem, Performance
from cubefront.dam.site_warnings import (
    foundation_warnings,
    freeboard_warnings,
    unapplied_limit_warnings,
)
from cubefront.physics.errors import AnalysisError

if TYPE_CHECKING:
    from cubefront.dam.analysis import DamAnalysis

_SEEPAGE_MARGIN, _GRADIENT_MARGIN = 1.0003, 1.003  # on the safe side, as in `factors`
_RELIANCE = 0.99  # A factor relies on cohesion if it falls below this share of itself without it.


class SimulatedDam(DamProblem):
    refines = True
    parallelism = THREADS

    def applicable(self, limits: Limits) -> Limits:
        factors, checked = {case.limit for case in self.load_cases}, self.spec.checked_limits
        limits = {name: limit for name, limit in limits.items() if name in checked}
        if self.spec.noncircular:
            limits |= {NONCIRCULAR + name: limits[name] for name in limits if name in factors}
        return limits

    def analysis(self, dam: Dam, *, exact: bool) -> "DamAnalysis":
        from cubefront.dam.analysis import DamAnalysis

        return DamAnalysis(dam, exact=exact, width_varies="core_top_width" in self._columns)

    def analyse(self, dam: Dam, *, exact: bool) -> Performance:
        rows = on_free_cores(lambda one: self._analyse_one(one, exact), list(dam.each()))
        return {name: np.array([row.get(name, nan) for row in rows]) for name in self._names(exact)}

    def explain_failure(self, values: Vector) -> str:
        return "the seepage or the slope analysis did not converge"

    def warnings(self, front: Matrix) -> list[str]:
        sets = np.broadcast_to(self.option("material_set", front), len(front))
        found = [self._reliance_on_cohesion(front[sets == n], int(n)) for n in np.unique(sets)]
        return [
            *filter(None, found),
            *unapplied_limit_warnings(self.spec),
            *foundation_warnings(self.spec),
            *freeboard_warnings(self.spec.geometry),
        ]

    def _names(self, exact: bool) -> list[str]:
        factors = [case.limit for case in self.load_cases]
        if exact:
            names = ["seepage", *factors, "core_gradient", "yield_acceleration", "total_seepage"]
            names += [f"spencer_{case.limit}" for case in (DOWNSTREAM, UPSTREAM)]
            names += [NONCIRCULAR + name for name in factors if self.spec.noncircular]
            names += self.spec.checked_limits & {"exit_gradient"}
        else:
            names = ["seepage", DOWNSTREAM.limit, *(name for name in self.limits if name != "cost")]
        return list(dict.fromkeys(names))

    def _analyse_one(self, dam: Dam, exact: bool) -> dict[str, float]:
        from cubefront.dam.factors import estimated_factors, exact_factors
        from cubefront.dam.reference_grid import yield_acceleration

        factors = exact_factors if exact else estimated_factors
        try:
            analysis = self.analysis(dam, exact=exact)
        except AnalysisError:
            return {}
        seepage = analysis.flow.discharge * (1 if exact else _SEEPAGE_MARGIN)
        row = {
            "seepage": seepage,
            "total_seepage": seepage * dam.geometry.crest_length,
            "core_gradient": dam.core_gradient,
        }
        if underseepage := analysis.flow.underseepage:
            row["exit_gradient"] = underseepage.exit_gradient * (1 if exact else _GRADIENT_MARGIN)
        for case in self.load_cases:
            limited = case.limit in self.limits
            if exact or limited or case == DOWNSTREAM:
                polylines = self.spec.noncircular and (exact or limited)
                for name, factor in factors(analysis, case, self._fixed_limit(case), polylines):
                    row[name] = min(factor, row.get(name, inf))  # Two faces may share one limit.
        if exact:
            row["yield_acceleration"] = yield_acceleration(analysis)
        return {name: value for name, value in row.items() if isfinite(value)}

    def _fixed_limit(self, case: LoadCase) -> float | None:
        """A case's limit, unless it has none or has the baseline's, which is yet to be computed."""
        limit = self.limits.get(case.limit)
        return None if limit == "baseline" else limit

    def _reliance_on_cohesion(self, front: Matrix, number: int) -> str | None:
        """A warning, if the most slender of these designs miss a limit in cohesionless shells."""
        from cubefront.dam.reference_grid import critical_circles

        materials, dams = self.spec.material_sets[number], self.dam(front)
        cases = [case for case in self.load_cases if case.limit in self.limits]
        if not (cohesion := materials.shell.cohesion) or not cases:
            return None
        shell = materials.shell.model_copy(update={"cohesion": 0.0})
        cohesionless = materials.model_copy(update={"shell": shell})
        limits, misses = self.numeric_limits(exact=False), list[tuple[float, float, LoadCase]]()
        for case in cases:
            # The steepest face ravels first, and the thinnest shell resists a deep slide least.
            slopes = np.broadcast_to(getattr(dams, f"{case.face}_slope"), len(front))
            for row in {int(slopes.argmin()), int((slopes - dams.core_slope).argmin())}:
                dam = next(self.dam(front[row]).each())
                try:
                    own, without = (
                        critical_circles(self.analysis(each, exact=False), case)[0].slip.factor
                        for each in (dam, replace(dam, materials=cohesionless))
                    )
                except AnalysisError:
                    continue
                if without < min(limits[case.limit], _RELIANCE * own):
                    misses.append((without / limits[case.limit], without, case))
        if not misses:
            return None
        _, factor, case = min(misses)
        return (
            f"This front leans on the {cohesion:g} kPa of cohesion that material set {number} "
            f"gives its shell, and rockfill has none. Without it, a design's {case.limit} falls to "
            f"{factor:.2f}, under its limit of {limits[case.limit]:.3g}. In `materials`, give the "
            "shell a `power_law` or no cohesion."
        )
