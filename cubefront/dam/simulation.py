"""The dam problem on limit equilibrium and finite-element seepage."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isfinite, nan
from typing import TYPE_CHECKING

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.cores import THREADS, on_free_cores
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import DOWNSTREAM, NONCIRCULAR, SEISMIC_LIMIT, UPSTREAM, LoadCase
from cubefront.dam.options import DesignLimits, Limits
from cubefront.dam.problem import DamProblem, Performance
from cubefront.physics.errors import AnalysisError

if TYPE_CHECKING:
    from cubefront.dam.analysis import DamAnalysis

_SEEPAGE_MARGIN = 1.0003  # on the safe side, as in `estimates`
_LEANS = 0.99  # the most that is left of a factor, without a cohesion that it leans on


class SimulatedDam(DamProblem):
    refines = True
    parallelism = THREADS

    def applicable(self, limits: Limits) -> Limits:
        factors = {case.limit for case in self.study.load_cases}
        limits = {n: v for n, v in limits.items() if n in factors or not n.endswith("safety")}
        if self.study.noncircular:
            limits |= {NONCIRCULAR + name: limits[name] for name in limits if name in factors}
        return limits

    def analysis(self, dam: Dam, *, exact: bool) -> "DamAnalysis":
        from cubefront.dam.analysis import DamAnalysis

        return DamAnalysis(dam, exact=exact, width_varies="core_top_width" in self.study.varied)

    def perform(self, dam: Dam, *, exact: bool) -> Performance:
        rows = on_free_cores(lambda one: self._perform_one(one, exact), list(dam.each()))
        return {name: np.array([row.get(name, nan) for row in rows]) for name in self._names(exact)}

    def explain_failure(self, values: Vector) -> str:
        return "the seepage or the slope analysis did not converge"

    def warnings(self, front: Matrix) -> list[str]:
        sets = np.broadcast_to(self.option("material_set", front), len(front))
        found = [self._reliance_on_cohesion(front[sets == n], int(n)) for n in np.unique(sets)]
        return [warning for warning in (*found, self._missing_earthquake()) if warning]

    def _missing_earthquake(self) -> str | None:
        """Whoever sets the seismic limit expects an earthquake to be checked."""
        shaken = any(case.limit == SEISMIC_LIMIT for case in self.study.load_cases)
        unset = None, DesignLimits().seismic_factor_of_safety
        if shaken or self.study.limits.seismic_factor_of_safety in unset:
            return None
        return (
            f"No earthquake was checked, though `limits.{SEISMIC_LIMIT}` is set. "
            "Give a `seismic_coefficient`."
        )

    def _names(self, exact: bool) -> list[str]:
        factors = [case.limit for case in self.study.load_cases]
        if exact:
            names = ["seepage", *factors, "core_gradient", "yield_acceleration", "total_seepage"]
            names += [f"spencer_{case.limit}" for case in (DOWNSTREAM, UPSTREAM)]
            names += [NONCIRCULAR + name for name in factors if self.study.noncircular]
        else:
            names = ["seepage", DOWNSTREAM.limit, *(name for name in self.limits if name != "cost")]
        return list(dict.fromkeys(names))

    def _perform_one(self, dam: Dam, exact: bool) -> dict[str, float]:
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
        # An earthquake's two faces share one limit.
        for name, factor in self._in_full(analysis) if exact else self._quickly(analysis):
            row[name] = min(factor, row.get(name, inf))
        return {name: value for name, value in row.items() if isfinite(value)}

    def _in_full(self, analysis: "DamAnalysis") -> Iterator[tuple[str, float]]:
        from cubefront.dam.atlas import critical_slides, yield_acceleration
        from cubefront.dam.slides import by_spencer, noncircular

        for case in self.study.load_cases:
            slides = critical_slides(analysis, case)
            yield case.limit, slides[0].slip.factor
            if case.limit in (DOWNSTREAM.limit, UPSTREAM.limit):
                yield f"spencer_{case.limit}", by_spencer(slides).factor
            if self.study.noncircular:
                yield NONCIRCULAR + case.limit, noncircular(slides, self._known(case)).factor
        yield "yield_acceleration", yield_acceleration(analysis)

    def _quickly(self, analysis: "DamAnalysis") -> Iterator[tuple[str, float]]:
        from cubefront.dam.estimates import estimates

        for case in self.study.load_cases:
            if (limited := case.limit in self.limits) or case == DOWNSTREAM:
                polylines = limited and self.study.noncircular
                yield from estimates(analysis, case, self._known(case), polylines)

    def _known(self, case: LoadCase) -> float | None:
        """A case's limit, unless it has none or has the baseline's, which is yet to be computed."""
        limit = self.limits.get(case.limit)
        return None if limit == "baseline" else limit

    def _reliance_on_cohesion(self, front: Matrix, number: int) -> str | None:
        """A warning, if the most slender of these designs miss a limit in cohesionless shells."""
        from cubefront.dam.atlas import critical_slides

        materials, dams = self.study.material_sets[number], self.dam(front)
        cases = [case for case in self.study.load_cases if case.limit in self.limits]
        if not (cohesion := materials.shell.cohesion) or not cases:
            return None
        shell = materials.shell.model_copy(update={"cohesion": 0.0})
        bare = materials.model_copy(update={"shell": shell})
        limits, misses = self.numeric_limits(exact=False), list[tuple[float, float, LoadCase]]()
        for case in cases:
            # The steepest face ravels first, and the thinnest shell gives a deep slide least hold.
            slopes = np.broadcast_to(getattr(dams, f"{case.face}_slope"), len(front))
            for row in {int(slopes.argmin()), int((slopes - dams.core_slope).argmin())}:
                dam = next(self.dam(front[row]).each())
                try:
                    own, without = (
                        critical_slides(self.analysis(each, exact=False), case)[0].slip.factor
                        for each in (dam, replace(dam, materials=bare))
                    )
                except AnalysisError:
                    continue
                if without < min(limits[case.limit], _LEANS * own):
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
