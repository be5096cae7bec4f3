"""The drawing of any slope analysis: zones, water, loads, the slip surface and the answer."""

from collections.abc import Iterator
from itertools import cycle
from textwrap import shorten

import numpy as np
import shapely

from cubefront.core.arrays import Matrix
from cubefront.physics.canvas import DASHED, INK, POND, SLIP, WATER, Canvas, Key
from cubefront.physics.slope import Slope
from cubefront.physics.stability import SoilZone
from cubefront.physics.stability_solver import SlopeAnalysis

_FILLS = "#eadfc4", "#c08f62", "#cfc8bd", "#b9c7a0", "#e0b98a", "#a89a8c", "#d8cf8f", "#c9a9a0"
_MOST_KEYS = 24
_LOAD_HEIGHT = 16  # pixels, for the greatest pressure


def draw(analysis: SlopeAnalysis) -> str:
    spec, slope, answer = analysis.spec, analysis.slope, analysis.answer
    ground, surface = slope.profile.strips.ground, analysis.line_of(analysis.slip)
    ponds = [] if slope.water is None else list(_ponds(slope.water, ground))
    heading = f"Factor of safety {answer.factor_of_safety:.3f} ({spec.method.title()})"
    canvas = Canvas(np.vstack([*slope.profile.rings, *ponds]), heading, *_remarks(analysis))
    for pond in ponds:
        canvas.area("water", pond, POND, fill_opacity=0.45 if spec.drawdown else 1)
    for pond in () if slope.water_after is None else _ponds(slope.water_after, ground):
        canvas.area("water-after", pond, POND)
    # A lens is smaller than the zone around it, and so is drawn over it.
    filled = list(zip(spec.zones, cycle(_FILLS)))
    for zone, fill in sorted(filled, key=lambda pair: -shapely.Polygon(pair[0].polygon).area):
        canvas.area("zone", np.array(zone.polygon), fill, stroke=INK, stroke_width=0.7)
    _loads(canvas, slope)

    (left, _), (right, _) = surface[[0, -1]]
    over = ground[(left < ground[:, 0]) & (ground[:, 0] < right)][::-1]
    if spec.tension_crack_depth:
        top = np.add(answer.entry, [0, spec.tension_crack_depth])
        surface = np.vstack([top, surface] if answer.direction == "right" else [surface, top])
    canvas.area("slide", np.vstack([surface, over]), SLIP, fill_opacity=0.1)
    lines = [*_water_lines(slope), ("slip-surface", surface, Key("slip surface", SLIP))]
    if answer.yield_surface:
        lines += [("yield-surface", np.array(answer.yield_surface), Key("at yield", SLIP, DASHED))]
    for name, points, key in lines:
        canvas.line(name, points, key)
    keys = [Key(_label(zone, index), fill, None) for index, (zone, fill) in enumerate(filled)]
    return canvas.finish([*(key for *_, key in lines), *keys[:_MOST_KEYS]], notes=answer.warnings)


def _remarks(analysis: SlopeAnalysis) -> Iterator[str]:
    answer = analysis.answer
    if quake := analysis.spec.seismic_coefficient:
        yield f"In an earthquake of {quake:g} g"
    if stages := answer.drawdown:
        factors = ", ".join("none" if value is None else f"{value:.3f}" for _, value in stages)
        yield f"Rapid drawdown, by stage: {factors}"
    if answer.yield_acceleration is not None:
        yield f"Yield acceleration {answer.yield_acceleration:.3f} g"
    if chance := answer.reliability:
        yield f"Probability of failure {chance.probability:.2g}"


def _label(zone: SoilZone, index: int) -> str:
    name = shorten(zone.name or f"zone {index}", 30, placeholder="…")
    if law := zone.power_law:
        stress = f"(σ + {law.stress_offset:.4g})" if law.stress_offset else "σ"
        return f"{name}: τ = {law.coefficient:.4g} {stress}^{law.exponent:.3g}"
    return f"{name}: c {zone.cohesion:.4g}, φ {zone.friction_angle:.3g}°"


def _across(line: Matrix, ground: Matrix) -> Matrix:
    """A line that is level beyond its ends, from one side of the section to the other."""
    sides = ground[[0, -1], 0]
    left, right = np.column_stack([sides, np.interp(sides, *line.T)])
    return np.vstack([left, line[(sides[0] < line[:, 0]) & (line[:, 0] < sides[1])], right])


def _ponds(line: Matrix, ground: Matrix) -> Iterator[Matrix]:
    line = _across(line, ground)
    size = np.ptp(ground[:, 0])
    base = [[x, min(line[:, 1].min(), ground[:, 1].min()) - size] for x in ground[[-1, 0], 0]]
    water, soil = (shapely.make_valid(shapely.Polygon([*top, *base])) for top in (line, ground))
    for part in shapely.get_parts(water - soil):
        if part.area > 1e-6 * size**2:
            yield shapely.get_coordinates(part)


def _water_lines(slope: Slope) -> Iterator[tuple[str, Matrix, Key]]:
    ground, lowest = slope.profile.strips.ground, slope.profile.strips.bottom.min()
    if slope.seepage and len(slope.seepage.free_surface):
        yield "free-surface", slope.seepage.free_surface, Key("free surface", WATER)
    lines = (
        ("piezometric-line", None if slope.seepage else slope.water, Key("water", WATER)),
        ("drawn-down", slope.water_after, Key("after drawdown", WATER, DASHED)),
    )
    for name, line, key in lines:
        if line is not None and line[:, 1].max() >= lowest:
            yield name, _across(line, ground).clip([-np.inf, lowest]), key


def _loads(canvas: Canvas, slope: Slope) -> None:
    ground, greatest = slope.profile.strips.ground, slope.loads[:, 2:].max(initial=0)
    for start, end, *pressures in slope.loads if greatest else ():
        x = np.unique(np.clip([start, end, *ground[:, 0].clip(start, end)], *ground[[0, -1], 0]))
        foot = np.column_stack([x, np.interp(x, *ground.T)])
        rise = np.interp(x, [start, end], pressures) / greatest * _LOAD_HEIGHT / canvas.scale
        head = foot + np.outer(rise, [0, 1])
        canvas.area("load", np.vstack([foot, head[::-1]]), INK, fill_opacity=0.35, stroke=INK)
        words = " to ".join(f"{pressure:g}" for pressure in dict.fromkeys(pressures))
        middle, top = canvas.pixels(np.array([(x[0] + x[-1]) / 2, head[:, 1].max()]))
        canvas.text(words, middle, top - 4, text_anchor="middle")
