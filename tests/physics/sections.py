"""Short ways to write sections, and the published cases."""

import json
from pathlib import Path


def published(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())["cases"]


def soil(cohesion, friction_angle, unit_weight, *polygon, **more):
    strength = {"cohesion": cohesion, "friction_angle": friction_angle}
    return {"polygon": list(polygon), "unit_weight": unit_weight, **strength, **more}


def ground(conductivity, *polygon, **more):
    return {"polygon": list(polygon), "conductivity": conductivity, **more}


def head(level, *line):
    return {"head": level, "line": list(line)}


def box(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)


def cutting(run, height=10, depth=10, reach=40):
    """The corners of a slope that falls to the right, with its toe at (run, 0)."""
    left, right = -reach, run + reach
    return (left, -depth), (right, -depth), (right, 0), (run, 0), (0, height), (left, height)


def moved(request, place):
    """The request with `place(x, y)` applied to every point."""

    def line(points):
        return [place(*point) for point in points]

    result = request | {"zones": [z | {"polygon": line(z["polygon"])} for z in request["zones"]]}
    for name in request.keys() & {"piezometric_line", "exit_face"}:
        result[name] = line(request[name])
    if "heads" in request:
        result["heads"] = [head(place(0, h["head"])[1], *line(h["line"])) for h in request["heads"]]
    if circle := request.get("circle"):
        x, y = place(circle["x"], circle["y"])
        radius = place(0, circle["radius"])[1] - place(0, 0)[1]
        result["circle"] = {"x": x, "y": y, "radius": radius}
    return result
