"""The figures of docs/dam.md and docs/analyses.md: `python -m benchmarks.dam_study`."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from cubefront import optimize
from cubefront.dam.materials import SARDASHT_SETS
from cubefront.dam.options import AS_BUILT
from cubefront.dam.reference_grid import critical_circles
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.dam.slip_search import noncircular_slip
from cubefront.physics import analyse_seepage, analyse_slope_stability

ROOT = Path(__file__).parents[1]
METHODS = "bishop", "spencer"
LOAD_CASES = "upstream", "drawdown", "seismic"
FACES = "downstream", "upstream"
SHELLS = {"75 kPa": {}, "No cohesion": {"cohesion": 0}}
Row = Sequence[str]


def cases(name: str) -> list[dict]:
    return json.loads((ROOT / "tests/physics/cases" / f"{name}.json").read_text())["cases"]


def beside(ours: float, reference: float | None) -> str:
    figure = f"{ours:#.4g}" if ours < 1_000 else f"{ours:,.0f}"
    return figure + (f" ({ours / reference - 1:+z.2%})" if reference else "")


def slopes() -> Iterator[Row]:
    yield "Slope", "Source", "Bishop", "Spencer"
    for case in cases("slopes"):
        factors = {m: analyse_slope_stability(case["request"] | {"method": m}) for m in METHODS}
        cells = (beside(factors[m].factor_of_safety, case["xslope"][m]) for m in METHODS)
        yield case["name"], case["source"].split(";")[0].split(",")[0], *cells


def methods() -> Iterator[Row]:
    yield "Case", "Source", "Shows", "Method", "Cubefront", "Reference"
    for case in cases("methods"):
        answer, method = analyse_slope_stability(case["request"]), case["request"]["method"]
        references = case.get("xslope") or case.get("best_known") or case["published"]["exact"]
        reference = references.get(method) or references["any"]
        found = answer.yield_acceleration or answer.factor_of_safety
        if answer.reliability:
            found, reference = answer.reliability.lognormal_index, references["lognormal_index"]
        basis = "xslope" if "xslope" in case else "best known" if "best_known" in case else "exact"
        source = re.sub(r"(\d{4}),? .*", r"\1", case["source"].split(";")[0])
        kind = case["kind"].replace("-", " ")
        yield case["name"], source, kind, method.title(), beside(found, reference), basis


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


def load_cases() -> Iterator[Row]:
    names = ["factor_of_safety", *(f"{case}_factor_of_safety" for case in LOAD_CASES)]
    yield "Core, downstream, upstream", "Downstream", "Upstream", "Drawdown", "0.15 g", "Yield"
    for case in cases("load-cases"):
        if "drawdown to 0" not in case["load_cases"]:
            continue
        angles = [case[f"{face}_angle"] for face in ("core", "downstream", "upstream")]
        problem = RockfillDamSpec(
            upstream_angle=angles[2], seismic_coefficient=0.15, seismic_pool="full"
        ).build()
        outputs, details = problem.report(np.array([angles[:2]], dtype=float))
        values = {"factor_of_safety": outputs.objectives[:, 1], **details}
        yield (
            ", ".join(f"{angle:g}°" for angle in angles),
            *(f"{values[name][0]:.3f} / {values[f'noncircular_{name}'][0]:.3f}" for name in names),
            f"{values['yield_acceleration'][0]:.3f} g",
        )


def steepest(
    core: float, shell: dict, free: Sequence[str], **options: object
) -> tuple[list[float], float, float]:
    """The steepest faces that meet every limit on safety, and that dam's seepage and cost."""
    soils = SARDASHT_SETS[1].model_dump()
    options |= {"upstream_angle": {"lower": 40, "upper": 80}, "baseline": None}
    problem = RockfillDamSpec(
        materials={1: soils | {"shell": soils["shell"] | shell}}, **options
    ).build()

    def miss(angle: float, face: str) -> float:
        angles = [core, *(angle if face == name else faces[name] for name in faces)]
        dam = problem.analysis(next(problem.dam(np.array([angles])).each()), exact=True)
        slides = {
            case: critical_circles(dam, case) for case in problem.load_cases if case.face == face
        }
        return max(
            problem.limits[case.limit]
            - min(found[0].slip, noncircular_slip(found, problem.limits[case.limit])).factor
            for case, found in slides.items()
        )

    faces = {face: AS_BUILT[f"{face}_angle"] for face in FACES}
    for face in (*free, "downstream"):  # Each face matters a little to the other.
        faces[face] = brentq(miss, 45, 75, args=(face,), xtol=5e-3)
    seepage, _, cost = problem.report(np.array([[core, *faces.values()]])).outputs.objectives[0]
    return [*faces.values()], seepage, cost


def savings() -> Iterator[Row]:
    """For the built core and for thinner ones, the last at the limit of its gradient."""
    yield "Core", "Seepage", "Shell", "Downstream", "Upstream", "Cost", "Saved"
    problem = RockfillDamSpec().build()
    built_seepage, _, built_cost = problem.report(problem.baseline[None]).outputs.objectives[0]
    shaken = {"seismic_coefficient": 0.15}
    studies = [(24.0, "75 kPa, upstream as built", {}, FACES[:1], {})]
    for core, words, options in ((24, "", {}), (24, ", 0.15 g", shaken), (12, "", {}), (5, "", {})):
        studies += [(core, name + words, shell, FACES, options) for name, shell in SHELLS.items()]
    for core, name, shell, free, options in studies:
        angles, flow, cost = steepest(core, shell, free, **options)
        yield (
            f"{core:g}°",
            f"{flow / built_seepage:.1f} ×",
            name,
            *(f"{a:.1f}° ({np.tan(np.radians(a)):.2f}H:1V)" for a in angles),
            f"{cost:,.0f}",
            f"{1 - cost / built_cost:.1%}".replace("-", "−"),
        )


def print_table(rows: Iterable[Row]) -> None:
    header, *body = rows
    for row in (header, ["---"] * len(header), *body):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


if __name__ == "__main__":
    for table in (slopes, methods, seepage, sardasht, load_cases, savings, rsdo_front):
        print_table(table())
