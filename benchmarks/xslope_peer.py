"""Cubefront's slopes in the form that xslope takes, for the benchmark and for cross-checks."""

import contextlib
import io

from shapely import Polygon
from xslope.fileio import build_ground_surface_from_polygons
from xslope.search import circular_search

from cubefront.physics.slope import Slope


def xslope_model(slope: Slope) -> dict:
    polygons = [{"polygon": Polygon(p), "mat_id": i} for i, p in enumerate(slope.polygons)]
    ground, domain = build_ground_surface_from_polygons(polygons)
    water = []
    if slope.piezometric_line is not None:
        water = [tuple(point) for point in slope.piezometric_line.tolist()]
        left, _, right, _ = domain.bounds
        water = [(left, water[0][1])] * (water[0][0] > left) + water
        water += [(right, water[-1][1])] * (water[-1][0] < right)
    materials = [
        {
            "name": f"soil {index}",
            "option": "mc",
            "gamma": soil.unit_weight,
            "gamma_sat": soil.wet_weight,
            "c": soil.cohesion,
            "phi": soil.friction_angle,
            "u": "piezo" if water else "none",
            "d": 0,
            "psi": 0,
        }
        for index, soil in enumerate(slope.soils)
    ]
    return {
        "polygons": polygons,
        "materials": materials,
        "ground_surface": ground,
        "domain_polygon": domain,
        "piezo_line": water,
        "gamma_water": slope.water_unit_weight,
        "water_loads": "auto",
        "dloads": [],
        "k_seismic": slope.seismic_coefficient,
        "tcrack_depth": slope.tension_crack_depth,
        "tcrack_water": slope.tension_crack_water_depth,
        "circular": True,
    }


def xslope_search(model: dict, method: str, start: tuple[float, float, float], **options) -> dict:
    """The critical circle that xslope finds from a starting centre and radius."""
    x, y, radius = start
    model = model | {"circles": [{"Xo": x, "Yo": y, "R": radius, "Depth": y - radius}]}
    with contextlib.redirect_stdout(io.StringIO()):
        circles, *_ = circular_search(model, method, **options)
    return circles[0]
