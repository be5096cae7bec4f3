"""The paper's way of working, on Cubefront's own physics: simulate, fit, optimize, then check.

    python examples/paper_chain.py [--quick] [--url URL]

It needs a running server. Set CUBEFRONT_API_KEY if that server asks for a key.
"""

import argparse
import csv
import io
import os
from typing import Any

import httpx

from cubefront.dam.materials import SARDASHT_SETS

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


class Server:
    def __init__(self, url: str) -> None:
        key = os.environ.get("CUBEFRONT_API_KEY")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=f"{url}/v1", headers=headers, timeout=120)

    def call(self, method: str, path: str, **options: Any) -> Json:
        response = self.http.request(method, path, **options)
        if response.is_error:
            raise SystemExit(f"{method} {path}: {response.json()['detail']}")
        return response.json()

    def finish(self, collection: str, task: Json) -> Json:
        while task["status"] in ("queued", "running"):
            task = self.call("GET", f"{collection}/{task['id']}?wait=30")
        if task["status"] != "succeeded":
            raise SystemExit(f"{collection}/{task['id']} {task['status']}: {task['error']}")
        for warning in task["warnings"]:
            print(f"Warning: {warning}")
        return task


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


def simulate(server: Server, quick: bool) -> tuple[str, str]:
    """Sweep the slope cases and the seepage cases side by side, and give their datasets' ids."""

    def start(name: str, options: Json, levels: Json) -> Json:
        sampling = {"type": "grid", "levels": levels}
        spec = {"name": name, "problem": DAM | options, "sampling": sampling, "refine": False}
        return server.call("POST", "/sweeps", json=spec)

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
    first, second = (server.finish("/sweeps", sweep)["dataset_id"] for sweep in (slopes, seepage))
    return first, second


def with_soils(server: Server, dataset_id: str) -> str:
    """A copy of the slope cases with each one's soil properties, uploaded as any table would be."""
    cases = server.call("GET", f"/datasets/{dataset_id}/rows?limit=10000")["items"]
    rows = [case | soils(int(case["material_set"])) for case in cases]
    writer = csv.DictWriter(file := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(rows)
    name = {"name": "slope cases with soils"}
    return server.call("POST", "/datasets", params=name, content=file.getvalue())["id"]


def fit(server: Server, title: str, dataset_id: str, equation: Json) -> str:
    result = server.call("POST", "/fits", json={"dataset_id": dataset_id, **equation})
    print(f"\n{title}, fitted to {result['row_count']:,} cases: R² = {result['r_squared']:.3f}")
    for name, estimate in result["parameters"].items():
        found = f"{estimate['value']:9.4g} ± {estimate['standard_error']:<8.2g}"
        print(f"  {name} = {found} (the paper: {equation['parameters'][name]})")
    print(f"  {'Source':<18}{'Sum of squares':>15}{'df':>6}{'Mean square':>14}")
    for source, row in result["anova"].items():
        mean = "" if row["mean_square"] is None else f"{row['mean_square']:.6g}"
        print(
            f"  {source:<18}{row['sum_of_squares']:>15.7g}{row['degrees_of_freedom']:>6}{mean:>14}"
        )
    return result["id"]


def optimize(server: Server, safety_fit: str, seepage_fit: str, quick: bool) -> list[Json]:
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
    spec = {
        "name": "the fitted curves",
        "problem": problem,
        "algorithm": {"type": "rcr-mopso"},
        "front": {"size": 4 if quick else 40},
        "seed": 1,
    }
    job = server.finish("/jobs", server.call("POST", "/jobs", json=spec))
    return server.call("GET", f"/jobs/{job['id']}/front")["solutions"]


def check(server: Server, front: list[Json]) -> None:
    """Simulate each design of the front in full, beside what the curves promised."""
    print("\n  Core  Downstream     Cost   Seepage: fitted  simulated   Safety: fitted  simulated")
    unsafe = 0
    for design in sorted(front, key=lambda design: design["objectives"]["factor_of_safety"]):
        angles, promised = design["variables"], design["objectives"]
        answer = server.call("POST", "/evaluations", json={"problem": DAM, "designs": [angles]})
        found = answer["results"][0]["objectives"]
        unsafe += found["factor_of_safety"] < REQUIRED_SAFETY
        print(
            f"{angles['core_angle']:6.1f}{angles['downstream_angle']:12.1f}{found['cost']:9.0f}"
            f"{promised['seepage']:18.2f}{found['seepage']:11.2f}"
            f"{promised['factor_of_safety']:17.3f}{found['factor_of_safety']:11.3f}"
        )
    print(f"\n{unsafe} of the {len(front)} designs fall below {REQUIRED_SAFETY} when simulated.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate, fit, optimize and check the dam.")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the server's address")
    parser.add_argument("--quick", action="store_true", help="a few cases only")
    arguments = parser.parse_args()
    server = Server(arguments.url.rstrip("/"))
    try:
        slopes, seepage = simulate(server, arguments.quick)
    except httpx.ConnectError:
        raise SystemExit(
            f"No server answers at {arguments.url}. Start one: cubefront serve"
        ) from None
    safety_fit = fit(server, "Eq. 4", with_soils(server, slopes), EQUATION_4)
    seepage_fit = fit(server, "Eq. 5", seepage, EQUATION_5)
    check(server, optimize(server, safety_fit, seepage_fit, arguments.quick))


if __name__ == "__main__":
    main()
