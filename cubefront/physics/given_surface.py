"""The circle or the polyline that a request gives, laid on a slope and analysed."""

from collections.abc import Iterator, Mapping
from math import inf, sqrt

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.errors import InputError
from cubefront.physics.errors import AnalysisError
from cubefront.physics.slip import Slip
from cubefront.physics.slope import Slope, mirror
from cubefront.physics.stability import Method
from cubefront.physics.tables import ON_EDGE, OUTSIDE, Arc

_TYPING_TOLERANCE = 2e-3  # of the relief: how far a typed point may miss the ground or the base


def given_circle(
    slopes: Mapping[int, Slope], x: float, y: float, radius: float, method: Method
) -> Slip:
    """The circle's least safe stretch. `slopes` are by the sign of their x."""
    slips = [
        Slip(slope, "bishop", arc=arc).analysed()
        for sign, slope in slopes.items()
        for arc in _arcs(slope, sign * x, y, radius)
    ]
    if not slips:
        raise InputError(
            "circle",
            "The circle's lower half must enter the ground and leave it again inside the section, "
            "and pass below any tension crack. Move it, or leave it out to search for one.",
        )
    driven = [slip for slip in slips if OUTSIDE < slip.factor < inf]
    if not driven and any(slip.factor == OUTSIDE for slip in slips):
        message = "The circle passes below the section. Make it shallower, or the zones deeper."
        raise InputError("circle", message)
    if not driven:
        raise AnalysisError("circle", "Nothing drives a slide on this circle; move it to a slope.")
    if (slip := min(driven).analysed(method=method)).factor == inf:
        raise AnalysisError(
            "method",
            "The method did not converge on this circle: no inclination of the forces between "
            f"slices balances it. Bishop's gives {min(driven).factor:.3f}; use that, or add a "
            "tension crack.",
        )
    return slip


def given_polyline(slopes: Mapping[int, Slope], points: Matrix, method: Method) -> Slip:
    """It slides towards its lower end, unless there is only one of `slopes`."""
    lines = {sign: points if sign > 0 else mirror(points) for sign in slopes}
    falls = {sign: _fall(slopes[sign], line) for sign, line in lines.items()}
    level = _TYPING_TOLERANCE * next(iter(slopes.values())).profile.relief
    slip = min(
        Slip(slopes[sign], method, points=_snapped(slopes[sign], line)).analysed()
        for sign, line in lines.items()
        if falls[sign] >= max(falls.values()) - level
    )
    if slip.factor == OUTSIDE:
        message = "The surface leaves the soil. Keep it under the ground and above the base."
        raise InputError("surface", message)
    if slip.factor == inf:
        raise AnalysisError(
            "surface",
            "The method did not converge on this surface: nothing drives it this way, or no "
            "inclination of the forces between slices balances it. Check `direction`, ease its "
            "sharpest corners and steepest ends, or add a tension crack.",
        )
    return slip


def _fall(slope: Slope, line: Matrix) -> float:
    """How much lower the exit is than the ground over the entry."""
    (x, y), (_, bottom) = line[0], line[-1]
    return float(y - bottom + min(_cover(slope, x, y), slope.tension_crack_depth))


def _cover(slope: Slope, x: float, y: float) -> float:
    """The depth of a point under the ground; 0 on a vertical face."""
    profile = slope.profile
    if profile.distance_to(x, y)[1] <= _TYPING_TOLERANCE * profile.relief:
        return 0.0
    return float(np.interp(x, profile.ground[:, 0], profile.ground[:, 1]) - y)


def _snapped(slope: Slope, line: Matrix) -> Matrix:
    """The line with its ends exactly on the ground or the crack's foot, and none under the base."""
    profile, crack = slope.profile, slope.tension_crack_depth
    ground, near = profile.ground, _TYPING_TOLERANCE * profile.relief
    line = line.copy()
    if crack > near and _cover(slope, *line[0]) < crack - near:
        line = _from_crack(ground, line, crack)
    for end, depth in ((0, crack), (-1, 0.0)):
        along, gap = profile.distance_to(line[end, 0], line[end, 1] + depth)
        if gap > near:
            place = "the crack's foot" if depth else "the ground"
            message = (
                f"The end at y = {line[end, 1]:g} is {gap:.3g} away from {place}. Put it there."
            )
            raise InputError("surface", message)
        if (
            gap > ON_EDGE * profile.relief / 100
            or not ground[0, 0] <= line[end, 0] <= ground[-1, 0]
        ):
            line[end] = [np.interp(along, ground[:, 2], ground[:, axis]) for axis in (0, 1)]
            line[end, 1] -= depth
    if (np.diff(line[:, 0]) <= 0).any():
        raise InputError("surface", "A corner is as good as at an end of the surface. Remove it.")
    base = profile.floors[profile.floors[:, 4] == 0]
    for x0, y0, x1, y1, _ in base:
        floor = y0 + (y1 - y0) * (line[:, 0] - x0) / (x1 - x0)
        under = (x0 <= line[:, 0]) & (line[:, 0] <= x1) & (floor - near < line[:, 1])
        line[:, 1] = np.where(under, np.maximum(line[:, 1], floor), line[:, 1])
    return line


def _from_crack(ground: Matrix, line: Matrix, crack: float) -> Matrix:
    """What is left of a line from where it first lies as deep as the crack."""
    x = np.union1d(line[:, 0], ground[:, 0].clip(line[0, 0], line[-1, 0]))
    depth = np.interp(x, ground[:, 0], ground[:, 1]) - np.interp(x, *line.T)
    if not (first := int((depth[:-1] >= crack).argmax())):
        message = (
            "The surface is nowhere as deep as the tension crack. Deepen it, or omit the crack."
        )
        raise InputError("surface", message)
    foot = np.interp(crack, depth[first - 1 : first + 1], x[first - 1 : first + 1])
    return np.vstack([[foot, np.interp(foot, *line.T)], line[line[:, 0] > foot]])


def _arcs(slope: Slope, x: float, y: float, radius: float) -> Iterator[Arc]:
    """The stretches of a circle that lie under the ground."""
    ground, slack = slope.profile.strips.ground, 1e-4 * slope.profile.relief
    centre, crack = np.array([x, y]), np.array([0, slope.tension_crack_depth])
    exits = _crossings(ground, centre, radius, slack)
    for start in _crossings(ground - crack, centre, radius, slack):
        end = next((end for end in exits if end > start + 10 * slack), start)
        middle = (start + end) / 2
        height = y - sqrt(max(radius**2 - (middle - x) ** 2, 0))
        if start < end and height < np.interp(middle, *ground.T):
            yield x, y, radius, start, end


def _crossings(line: Matrix, centre: Matrix, radius: float, slack: float) -> list[float]:
    """Each x where a circle's lower half crosses a line or touches one of its corners."""
    run, offset = np.diff(line, axis=0), line[:-1] - centre
    a, b = (run * run).sum(axis=1), (run * offset).sum(axis=1)
    discriminant = b * b - a * ((offset * offset).sum(axis=1) - radius**2)
    shares = (np.array([[-1], [1]]) * np.sqrt(discriminant.clip(0)) - b) / a
    crosses = (discriminant > 0) & (shares >= 0) & (shares <= 1)
    touches = np.abs(np.hypot(*(line - centre).T) - radius) < slack
    points = np.vstack([(line[:-1] + shares[..., None] * run)[crosses], line[touches]])
    return sorted(points[points[:, 1] <= centre[1] + slack, 0].tolist())
