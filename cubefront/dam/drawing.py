"""A dam's section under its governing load case, as SVG."""

from collections.abc import Mapping
from itertools import cycle
from math import atan, degrees, inf
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import DOWNSTREAM, LoadCase
from cubefront.dam.reference_grid import critical_circles
from cubefront.dam.slip_search import noncircular_slip
from cubefront.physics.canvas import DASHED, INK, POND, QUIET, SLIP, WATER, Canvas, Key
from cubefront.physics.slip import Slip

_FILLS = {"foundation": "#cfc8bd", "shell": "#eadfc4", "core": "#c08f62"}
_LAYER_FILLS = "#b9c7a0", "#d8cf8f", "#c9a9a0", "#e0b98a", "#a89a8c"
_FREE_SURFACE, _BASELINE = Key("free surface", WATER), Key("baseline", QUIET, DASHED)
_CIRCLE, _POLYLINE = Key("critical circle", SLIP), Key("non-circular", SLIP, "2 3")


class _Check(NamedTuple):
    case: LoadCase
    pool: float
    circle: Slip
    polyline: Slip | None
    limit: float | None

    @property
    def factor_over_limit(self) -> float:
        least = min(self.circle, self.polyline or self.circle)
        return least.factor / self.limit if self.limit else inf

    def line(self, slip: Slip) -> Matrix:
        return slip.line * [1 if self.case.face == "downstream" else -1, 1]


def draw(
    analysis: DamAnalysis, baseline: Dam | None, limits: Mapping[LoadCase, float], polylines: bool
) -> str:
    """The load case that governs is the one whose factor is the least share of its limit."""
    dam, checks = analysis.dam, []
    for case in dict.fromkeys([DOWNSTREAM, *limits]):
        (circle, pool), *_ = slides = critical_circles(analysis, case)
        if circle.factor < inf:
            polyline = noncircular_slip(slides, limits.get(case)) if polylines else None
            polyline = polyline if polyline and polyline.factor < inf else None
            checks.append(_Check(case, pool, circle, polyline, limits.get(case)))
    governing = min(checks, key=lambda check: check.factor_over_limit, default=None)
    lines = []
    if governing:
        lines.append(("critical-circle", governing.line(governing.circle), _CIRCLE))
    if governing and governing.polyline:
        lines.append(("non-circular", governing.line(governing.polyline), _POLYLINE))

    shown = [dam.outline, (baseline or dam).outline, *(line for _, line, _ in lines)]
    shown.append(np.array([[0, -sum(layer.thickness for layer in dam.layers)]]))
    seepage, under = float(f"{analysis.flow.discharge:.3g}"), analysis.flow.underseepage
    exit_gradient = f" · exit gradient {under.exit_gradient:.2f}" if under else ""
    canvas = Canvas(
        np.vstack(shown),
        _heading(governing, dam) if governing else "No factor of safety was found",
        f"Bishop's factors: {_factors(checks)}",
        f"Seepage {seepage:,g} m³/year per metre · "
        f"core gradient {dam.core_gradient:.2f}{exit_gradient} · cost {dam.cost:,.0f}",
    )
    case, pool = governing[:2] if governing else (DOWNSTREAM, dam.geometry.water_level)
    layers = _zones(canvas, dam)
    keys = []
    if case.pool != "empty":
        _water(canvas, analysis, case, pool)
        keys.append(_FREE_SURFACE)
    for points in (baseline.outline, baseline.core) if baseline else ():
        canvas.line("baseline", points, _BASELINE, width=1)
    for name, points, key in lines:
        canvas.line(name, points, key)
    _slopes(canvas, dam)
    keys += [*(key for *_, key in lines), *([_BASELINE] if baseline else [])]
    return canvas.finish([*keys, *layers], unit="m")


def _heading(check: _Check, dam: Dam) -> str:
    case, pool = check.case, check.pool
    level = "full pool" if pool == dam.geometry.water_level else f"pool at {pool:.3g} m"
    if case.pool == "drawn down":
        words = f"rapid drawdown to {pool:.3g} m"
    elif case.pool == "empty":
        words = f"end of construction, {case.face}"
    elif case.seismic_coefficient:
        words = f"earthquake of {case.seismic_coefficient:g} g, {case.face}, {level}"
    else:
        words = f"{case.face} slope, {level}"
    factors = f"factor of safety {check.circle.factor:.2f}"
    if check.polyline and check.polyline < check.circle:
        factors += f", non-circular {check.polyline.factor:.2f}"
    if check.limit:
        verdict = "limit" if check.factor_over_limit >= 1 else "UNDER its limit of"
        factors += f", {verdict} {check.limit:.3g}"
    return f"Governing: {words} · {factors}"


def _factors(checks: list[_Check]) -> str:
    least: dict[str, float] = {}
    for case, _, circle, *_ in checks:
        name = {"drawn down": "drawdown", "empty": "construction"}.get(case.pool, case.face)
        name = "earthquake" if case.seismic_coefficient else name
        least[name] = min(circle.factor, least.get(name, inf))
    return ", ".join(f"{factor:.2f} {name}" for name, factor in least.items()) or "none"


def _zones(canvas: Canvas, dam: Dam) -> list[Key]:
    """Draw the soils, and return the legend's entries for the foundation's layers."""

    def band(top: float, bottom: float) -> Matrix:
        left, right = canvas.left, canvas.right
        return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])

    canvas.area("foundation", band(0, canvas.bottom), _FILLS["foundation"])
    keys = []
    for layer, (_, top, bottom), fill in zip(dam.layers, dam.ground, cycle(_LAYER_FILLS)):
        canvas.area("layer", band(top, bottom), fill)
        words = f"{layer.thickness:g} m layer"
        words += f", su {layer.undrained_strength:g} kPa" if layer.undrained_strength else ""
        words += f", k {layer.conductivity:,g} m/year" if layer.conductivity else ""
        keys.append(Key(words, fill, None))
    canvas.area("shell", dam.outline, _FILLS["shell"], stroke=INK)
    canvas.area("core", dam.core, _FILLS["core"], stroke=INK)
    return keys


def _water(canvas: Canvas, analysis: DamAnalysis, case: LoadCase, pool: float) -> None:
    dam, left = analysis.dam, canvas.left
    before, after = analysis.piezometric_lines(case, pool)
    line, heel = before if after is None else after, dam.outline[0]
    shore = [heel[0] + pool * dam.upstream_slope, pool]
    canvas.area("water", np.array([[left, 0], [left, pool], shore, heel]), POND)
    canvas.area("saturated", np.vstack([heel, shore, line]), WATER, fill_opacity=0.13)
    canvas.line("water-level", np.array([[left, pool], line[0]]), _FREE_SURFACE, width=1)
    canvas.line("free-surface", line[:-1], _FREE_SURFACE)
    canvas.text(f"water {pool:.3g} m", 16, canvas.pixels(line[0])[1] - 6, WATER)
    if after is not None and before[0, 1] > pool:
        earlier = np.array([[left, before[0, 1]], before[0]])
        canvas.line("water-before", earlier, _FREE_SURFACE._replace(dashes=DASHED), width=1)
        canvas.text(f"from {before[0, 1]:.3g} m", 130, canvas.pixels(before[0])[1] - 6, WATER)


def _slopes(canvas: Canvas, dam: Dam) -> None:
    """Each face's H:V, along the face."""
    heel, crest_left, crest_right, toe = canvas.pixels(dam.outline)
    faces = (
        ((heel + crest_left) / 2, dam.upstream_slope, -1),
        ((toe + crest_right) / 2, dam.downstream_slope, 1),
    )
    for (x, y), slope, sign in faces:
        turn = f"rotate({sign * degrees(atan(1 / slope)):.1f} {x:.1f} {y:.1f})"
        canvas.text(f"{slope:.2f}H:1V", x, y - 8, text_anchor="middle", transform=turn)
    middle, ground = (crest_left[0] + crest_right[0]) / 2, heel[1]
    canvas.text(f"core {dam.core_slope:.2f}H:1V", middle, ground + 13, text_anchor="middle")
    canvas.text(f"{dam.geometry.height:g} m", middle, crest_left[1] - 7, text_anchor="middle")
