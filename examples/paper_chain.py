"""The paper's way of working, on Cubefront's own physics: simulate, fit, optimize, then check.

    python examples/paper_chain.py [--quick] [--url URL]

It needs a running server. Set CUBEFRONT_API_KEY if that server asks for a key.
"""

import argparse
import csv
import io
from typing import Any

from cubefront.client import Client
from cubefront.dam.materials import SARDASHT_SETS
from cubefront.errors import CubefrontError
from cubefront.resources.sweeps import Sweep
from cubefront.results import Solution

Json = dict[str, Any]

CONDUCTIVITIES = [0.07884, 0.094608, 0.126144, 0.15768, 0.189216, 0.220752]  # the paper's Table 4
CORE_ANGLES = {"lower": 3, "upper": 45}
DOWNSTREAM_ANGLES = {"lower": 51, "upper": 80}
REQUIRED_SAFETY = 1.5
DAM = {
    "type": "rockfill-dam",
    "model": "simulation",
    "core_angle": CORE_ANGLES,
    "downstream_angle": DOWNSTREAM_ANGLES,
}

# The paper's forms, with its coefficients as the starting values.
EQUATION_4 = {
    "target": "factor_of_safety",
    "formula": "a * tan(radians(core_angle)) * tan(radians(core_friction))"
    " + b * core_cohesion / (core_weight * 107)"
    " + c * tan(radians(downstream_angle)) * tan(radians(shell_friction))"
    " + d * shell_cohesion / (shell_weight * 108) + f",
    "parameters": {"a": -0.374, "b": 7.428, "c": 0.439, "d": 7.964, "f": 0.866},
}
EQUATION_5 = {
    "target": "seepage",
    "formula": "a * conductivity * 98 * cot(radians(core_angle)) + b",
    "parameters": {"a": 132.0715, "b": 6573.221},
}
AREAS = {  # Eq. 1 and 2
    "core": "107^2 * tan(radians(core_angle)) + 107 * 6",
    "shell": "108^2 / 2 * (tan(radians(63.67)) + tan(radians(downstream_angle))) + 108 * 12 - core",
}


def soils(material_set: int) -> dict[str, float]:
    """The properties of a set of the paper's Table 2 that Eq. 4 uses."""
    materials = SARDASHT_SETS[material_set]
    return {
        f"{zone}_{name}": value
        for zone, soil in (("core", materials.core), ("shell", materials.shell))
        for name, value in (
            ("friction", soil.friction_angle),
            ("cohesion", soil.cohesion),
            ("weight", soil.wet_weight),
        )
    }


def simulate(client: Client, quick: bool) -> list[str]:
    """Sweep the slope cases and the seepage cases side by side, and give their datasets' ids."""

    def start(name: str, options: Json, levels: Json) -> Sweep:
        grid = {"type": "grid", "levels": levels}
        return client.sweeps.submit(name=name, problem=DAM | options, sampling=grid, refine=False)

    slopes = start(
        "slope cases",
        {"material_set": list(SARDASHT_SETS)},
        {"core_angle": 2 if quick else 15, "downstream_angle": 3 if quick else 30},
    )
    seepage = start(
        "seepage cases",
        {"conductivity": CONDUCTIVITIES},
        {"core_angle": 3 if quick else 38, "downstream_angle": [64.85]},
    )
    return [client.sweeps.wait(sweep).dataset_id for sweep in (slopes, seepage)]


def with_soils(client: Client, dataset_id: str) -> str:
    """A copy of the slope cases with each one's soil properties, uploaded as any table would be."""
    rows = [case | soils(int(case["material_set"])) for case in client.datasets.rows(dataset_id)]
    writer = csv.DictWriter(file := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return client.datasets.upload(file.getvalue().encode(), name="slope cases with soils").id


def fit(client: Client, title: str, dataset_id: str, equation: Json) -> str:
    result = client.fits.create(equation, dataset_id=dataset_id, name=title)
    print(f"\n{title}, fitted to {result.row_count:,} cases: R² = {result.r_squared:.3f}")
    for name, estimate in result.parameters.items():
        found = f"{estimate.value:9.4g} ± {estimate.standard_error:<8.2g}"
        print(f"  {name} = {found} (the paper: {equation['parameters'][name]})")
    print(f"  {'Source':<18}{'Sum of squares':>15}{'df':>6}{'Mean square':>14}")
    for source, row in result.anova:
        mean = "" if row.mean_square is None else f"{row.mean_square:14.6g}"
        print(f"  {source:<18}{row.sum_of_squares:15.7g}{row.degrees_of_freedom:6}{mean}")
    warn(result.warnings)
    return result.id


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}")


def optimize(client: Client, safety_fit: str, seepage_fit: str, quick: bool) -> list[Solution]:
    """The front of the fitted curves for Sardasht's first material set and its own clay."""
    problem = {
        "type": "formula",
        "variables": [
            {"name": "core_angle", **CORE_ANGLES},
            {"name": "downstream_angle", **DOWNSTREAM_ANGLES},
        ],
        "constants": {"conductivity": 0.094608, **soils(1)},
        "definitions": AREAS,
        "models": {"factor_of_safety": safety_fit, "seepage": seepage_fit},
        "objectives": [
            {"name": "seepage", "formula": "seepage"},
            {"name": "factor_of_safety", "formula": "factor_of_safety", "goal": "maximize"},
            {"name": "cost", "formula": "16 * core + 7 * shell"},  # Eq. 3
        ],
        "constraints": [{"name": "safe", "formula": f"factor_of_safety >= {REQUIRED_SAFETY}"}],
    }
    result = client.optimize(
        name="the fitted curves",
        problem=problem,
        algorithm={"type": "rcr-mopso"},
        front={"size": 4 if quick else 40},
        seed=1,
    )
    warn(result.warnings)
    return result.front.solutions


def check(client: Client, front: list[Solution]) -> None:
    """Simulate each design of the front in full, beside what the curves promised."""
    print("\n  Core  Downstream     Cost   Seepage: fitted  simulated   Safety: fitted  simulated")
    unsafe = 0
    for design in sorted(front, key=lambda design: design.objectives["factor_of_safety"]):
        angles, promised = design.variables, design.objectives
        found = client.evaluate(DAM, [angles])[0].objectives
        unsafe += found["factor_of_safety"] < REQUIRED_SAFETY
        print(
            f"{angles['core_angle']:6.1f}{angles['downstream_angle']:12.1f}{found['cost']:9.0f}"
            f"{promised['seepage']:18.2f}{found['seepage']:11.2f}"
            f"{promised['factor_of_safety']:17.3f}{found['factor_of_safety']:11.3f}"
        )
    print(f"\n{unsafe} of the {len(front)} designs fall below {REQUIRED_SAFETY} when simulated.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate, fit, optimize and check the dam.")
    parser.add_argument("--url", help="the server; by default CUBEFRONT_URL or the local one")
    parser.add_argument("--quick", action="store_true", help="a few cases only")
    arguments = parser.parse_args()
    try:
        with Client(arguments.url, retry_seconds=5) as client:
            slopes, seepage = simulate(client, arguments.quick)
            safety_fit = fit(client, "Eq. 4", with_soils(client, slopes), EQUATION_4)
            seepage_fit = fit(client, "Eq. 5", seepage, EQUATION_5)
            check(client, optimize(client, safety_fit, seepage_fit, arguments.quick))
    except CubefrontError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
