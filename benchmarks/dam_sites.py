"""Dams on layered ground beside xslope, for docs/dam.md: `python -m benchmarks.dam_sites`.

xslope solves the seepage on a mesh of its own size, and searches for circles with those pressures
in the layers. With `--write`, its figures replace those that the tests hold the dam to.
"""

import contextlib
import io
import json
import sys
from collections.abc import Iterator
from math import inf

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from xslope.seep import solve_unsaturated

from benchmarks.dam_study import ROOT, Row, beside, print_table
from benchmarks.xslope_peer import xslope_model, xslope_search
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import DOWNSTREAM, DRAWDOWN, UPSTREAM, LoadCase
from cubefront.dam.reference_grid import critical_circles
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.physics.mesh import Grid

FILE = ROOT / "tests/physics/cases/sites.json"
REACH, CELLS = 400, 48  # metres of ground on each side; the mesh's cells each way
FIXED_HEAD, EXIT_FACE = 1, 2
COLUMNS = {
    "seepage": "Seepage",
    "exit_gradient": "Exit gradient",
    "factor_of_safety": "Downstream",
    "upstream_factor_of_safety": "Upstream",
    "construction_factor_of_safety": "Construction",
    "seismic_factor_of_safety": "Earthquake",
}


class PeerFlow:
    """xslope's flow through the core and the conducting layers, at full pool."""

    def __init__(self, dam: Dam) -> None:
        level, base = dam.geometry.water_level, dam.core_half_width(0)
        polygons, conductivities = [dam.core], [(dam.conductivity, dam.anisotropy)]
        for layer, (_, top, bottom) in zip(dam.layers, dam.ground, strict=False):
            if layer.conductivity:
                corners = [[-REACH, top], [REACH, top], [REACH, bottom], [-REACH, bottom]]
                polygons.append(np.array(corners))
                conductivities.append((layer.conductivity, layer.anisotropy))
        marks = np.array([[-base, 0], [base, 0], [-dam.core_half_width(level), level]])
        marks = np.vstack([marks, dam.outline[-1]])
        self.nodes, triangles, zone = Grid.over(polygons, marks, marks, CELLS).mesh()
        x, y = self.nodes.T
        exposed = (y > -1e-6) & (np.abs(x) > dam.core_half_width(y) - 1e-6)
        upstream, ground = exposed & (x < 0) & (y < level + 1e-6), exposed & (x > 0) & (y < 1e-6)
        kinds = np.select([upstream | ground, exposed & (x > 0)], [FIXED_HEAD, EXIT_FACE])
        # xslope takes corners anticlockwise, in rows of nine.
        turned = np.where((x[triangles[:, 2]] > x[triangles[:, 0]])[:, None], [0, 2, 1], [0, 1, 2])
        self.elements = np.pad(np.take_along_axis(triangles, turned, axis=1), ((0, 0), (0, 6)))
        along, anisotropy = np.array(conductivities)[zone].T
        with contextlib.redirect_stdout(io.StringIO()):
            self.head, _, _, self.discharge, *_ = solve_unsaturated(
                self.nodes,
                self.elements,
                kinds,
                np.where(upstream, level, y),
                kr0=np.full(len(zone), 1e-4),
                h0=np.full(len(zone), -0.1),
                k1_vals=along,
                k2_vals=along / anisotropy,
                angles=np.zeros(len(zone)),
            )

    def exit_gradient(self, toe: float) -> float:
        depths = -np.unique(self.nodes[self.nodes[:, 1] < -1e-6, 1])
        return float((LinearNDInterpolator(self.nodes, self.head)(toe, -depths) / depths).max())

    def pressures(self, share_of_pool: float) -> dict:
        types = np.full(len(self.elements), 3)
        return {
            "mesh": {"nodes": self.nodes, "elements": self.elements, "element_types": types},
            "seep_u": 9.81 * (share_of_pool * self.head - self.nodes[:, 1]),
        }


def peer_factor(analysis: DamAnalysis, case: LoadCase, flow: PeerFlow) -> float:
    """At our worst pool, by a search that starts at our critical circle."""
    dam, (slip, pool) = analysis.dam, critical_circles(analysis, case)[0]
    zones = []
    for soil, polygon in analysis.zones:
        zone = soil.model_dump(include={"cohesion", "friction_angle", "saturated_unit_weight"})
        if case.pool == "empty" and soil.undrained_strength:
            zone |= {"cohesion": soil.undrained_strength, "friction_angle": 0}
        zones.append(zone | {"unit_weight": soil.unit_weight, "polygon": polygon.tolist()})
    line = analysis.steady_line(pool).tolist()
    quake = case.seismic_coefficient
    model = xslope_model({"zones": zones, "piezometric_line": line, "seismic_coefficient": quake})
    for material, layer in zip(model["materials"][2:], dam.layers, strict=False):
        if layer.conductivity and pool:
            material["u"] = "seep"
            model |= flow.pressures(pool / dam.geometry.water_level)
            # Otherwise xslope wets only what its mesh covers, which leaves out the shells.
            model["_water_table_profile"] = model["seep_u"], model["mesh"], np.transpose(line)
    x, y, radius = slip.circle
    start = x if case.face == "downstream" else -x, y, 0.999 * radius
    return xslope_search(model, "bishop", start, fs_tol=5e-3, min_grid_frac=0.15)["FS"]


def compared(site: dict) -> tuple[dict[str, float], dict[str, float]]:
    """Our figures and xslope's."""
    problem = RockfillDamSpec.parse(site["problem"]).build()
    values = problem.space.read(site["design"])
    analysis = problem.analysis(next(problem.dam(values).each()), exact=True)
    flow = PeerFlow(analysis.dam)
    theirs = {"seepage": flow.discharge}
    if analysis.flow.underseepage:
        theirs["exit_gradient"] = flow.exit_gradient(analysis.dam.outline[-1, 0])
    for case in problem.load_cases:
        # Without layers, only the earthquake and the end of construction are new to the site.
        if case != DRAWDOWN and (analysis.dam.layers or case not in (DOWNSTREAM, UPSTREAM)):
            theirs[case.limit] = min(peer_factor(analysis, case, flow), theirs.get(case.limit, inf))
    ours = problem.analyse(problem.dam(values), exact=True)
    return {name: float(ours[name][0]) for name in theirs}, theirs


def rows(sites: list[dict]) -> Iterator[Row]:
    yield "Site", *COLUMNS.values()
    for site in sites:
        ours, theirs = compared(site)
        site["xslope"] = {name: float(f"{value:.5g}") for name, value in theirs.items()}
        cells = {name: beside(ours[name], theirs[name]) for name in ours}
        if max(ours.get("exit_gradient", inf), theirs.get("exit_gradient", inf)) < 0.001:
            cells["exit_gradient"] = "both under 0.001"
        yield site["name"], *(cells.get(name, "") for name in COLUMNS)


if __name__ == "__main__":
    stored = json.loads(FILE.read_text())
    print_table(rows(stored["cases"]))
    if "--write" in sys.argv:
        lines = ",\n  ".join(map(json.dumps, stored["cases"]))
        FILE.write_text(f'{{"about": {json.dumps(stored["about"])},\n "cases": [\n  {lines}\n]}}\n')
