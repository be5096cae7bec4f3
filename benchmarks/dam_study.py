"""The figures of docs/dam.md, none of which depends on timing: `python -m benchmarks.dam_study`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from cubefront import optimize
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.physics import analyse_seepage, analyse_slope_stability

ROOT = Path(__file__).parents[1]
METHODS = "bishop", "spencer"
Row = Sequence[str]


def cases(name: str) -> list[dict]:
    return json.loads((ROOT / "tests/physics/cases" / f"{name}.json").read_text())["cases"]


def beside(ours: float, reference: float | None) -> str:
    return f"{ours:#.4g}" + (f" ({ours / reference - 1:+z.2%})" if reference else "")


def slopes() -> Iterator[Row]:
    yield "Slope", "Source", "Bishop", "Spencer"
    for case in cases("slopes"):
        factors = {m: analyse_slope_stability(case["request"] | {"method": m}) for m in METHODS}
        cells = (beside(factors[m].factor_of_safety, case["xslope"][m]) for m in METHODS)
        yield case["name"], case["source"].split(";")[0].split(",")[0], *cells


def seepage() -> Iterator[Row]:
    yield "Seepage", "Reference", "Discharge"
    for case in cases("seepage"):
        discharge = beside(analyse_seepage(case["request"]).discharge, case["discharge"])
        yield case["name"], case["basis"].split(",")[0], discharge


def sardasht() -> Iterator[Row]:
    yield "Set", "Core", "Downstream", "Bishop", "Spencer", "Seepage", "Eq. 4"
    for case in cases("sardasht"):
        number, angles = case["material_set"], [case["core_angle"], case["downstream_angle"]]
        outputs, details = RockfillDamSpec(material_set=number).build().report(np.array([angles]))
        fitted = RockfillDamSpec(model="regression", material_set=number).build()
        yield (
            str(number),
            *(f"{angle:g}°" for angle in angles),
            beside(outputs.objectives[0, 1], case["bishop"]),
            beside(details["spencer_factor_of_safety"][0], case["spencer"]),
            beside(outputs.objectives[0, 0], case.get("discharge_per_metre")),
            f"{fitted.evaluate(np.array([angles])).objectives[0, 1]:.3f}",
        )


def rsdo_front() -> Iterator[Row]:
    yield "Selection", "Designs", "Below 1.5 by Bishop", "Least factor", "Eq. 4 for that design"
    problem = RockfillDamSpec().build()
    for selection in ("best", "population"):
        job = {"problem": {"type": "rsdo"}, "algorithm": {"type": "rcr-mopso"}, "seed": 1}
        solutions = optimize(job | {"front": {"selection": selection}}).front.solutions
        values = problem.space.read_all([solution.variables for solution in solutions])
        factors = problem.report(values).outputs.objectives[:, 1]
        claimed = solutions[factors.argmin()].objectives["factor_of_safety"]
        counts = len(factors), (factors < 1.5).sum()
        yield selection, *map(str, counts), f"{factors.min():.2f}", f"{claimed:.2f}"


def savings() -> Iterator[Row]:
    """The steepest safe downstream face for the built core, and for thinner ones."""
    yield "Core", "Downstream", "Cost", "Saved", "Seepage", "Times the built dam's"
    problem = RockfillDamSpec().build()

    def objectives(core: float, downstream: float) -> list[float]:
        return problem.report(np.array([[core, downstream]])).outputs.objectives[0].tolist()

    built_seepage, _, built_cost = objectives(24.0, 64.85)
    for core in (24.0, 18.0, 12.0, 6.0, 1.0):
        angle = brentq(lambda a, core=core: objectives(core, a)[1] - 1.5, 45, 65, xtol=1e-3)
        flow, _, cost = objectives(core, angle)
        yield (
            *(f"{a:.1f}° ({np.tan(np.radians(a)):.2f}H:1V)" for a in (core, angle)),
            f"{cost:,.0f}",
            f"{1 - cost / built_cost:.1%}",
            f"{flow:.1f}",
            f"{flow / built_seepage:.1f}",
        )


def print_table(rows: Iterable[Row]) -> None:
    header, *body = rows
    for row in (header, ["---"] * len(header), *body):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


if __name__ == "__main__":
    for table in (slopes, seepage, sardasht, savings, rsdo_front):
        print_table(table())
