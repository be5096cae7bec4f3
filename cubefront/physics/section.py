"""Checks that zones make one solid section, and mends what rounded coordinates leave."""

from collections.abc import Sequence
from math import ceil, log10

import numpy as np
import shapely

from cubefront.core.arrays import Indices, Matrix
from cubefront.errors import InputError
from cubefront.physics.zones import Zone

# How far a side may lean, over the section's height: at all, and without a warning.
_MOST_LEAN, _ROUNDING_LEAN = 5e-3, 1e-4
_UPRIGHT = 0.1  # the most run for a rise in one edge of such a side


class Section:
    """Zones that fit together exactly. Making one raises an `InputError` that names the zone."""

    def __init__(self, zones: Sequence[Zone], *, upright: bool = False) -> None:
        """With `upright`, a side that leans a very little is made vertical."""
        self._zones = zones
        corners = np.array([point for zone in zones for point in zone.polygon]).reshape(-1, 2)
        self.size = float(np.ptp(corners, axis=0).max()) if len(corners) else 0.0
        self._decimals = 9 - ceil(log10(max(self.size, 1e-12)))
        self.warnings: list[str] = []
        drawn = [self.rounded(zone.polygon) for zone in zones]
        if upright and len(corners):
            self._straighten_sides(drawn)
        shapes = [self._read(index, points) for index, points in enumerate(drawn)]
        self.tolerance = _tolerance(shapes)
        """How far apart two points may be that were meant to be the same."""
        self._reach = 5e-3 * float(np.ptp(corners, axis=0).min())
        try:
            self.outline = self._join(shapes, self.tolerance)
        except InputError as error:
            # Snapping can close a neck that is really that thin, so try again with almost none.
            try:
                self.outline = self._join(shapes, min(self.tolerance, 1e-8 * self.size))
            except InputError:
                raise error from None
        parts, zone = shapely.get_parts(self._shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        self.polygons: list[Matrix] = [shapely.get_coordinates(ring)[:-1] for ring in rings]
        """The zones' outlines, and the holes that lenses make in them."""
        self.owners: Indices = zone[part].astype(np.int64)
        """The zone of each polygon."""

    def rounded(self, points: Sequence[Sequence[float]]) -> Matrix:
        """Points without the noise of floating point, so that a vertical edge is vertical."""
        return np.array(points, dtype=float).reshape(-1, 2).round(self._decimals)

    def along_edges(self, line: Sequence[Sequence[float]], field: str) -> shapely.LineString:
        """A line that was meant to follow the zones' edges, moved exactly onto them."""
        edges = shapely.MultiLineString([np.vstack([p, p[:1]]) for p in self.polygons])
        corners = shapely.multipoints(np.vstack(self.polygons))
        points = shapely.points(self.rounded(line))
        on_edge, on_corner = (shapely.shortest_line(near, points) for near in (edges, corners))
        moves = np.where(shapely.length(on_corner) <= self.tolerance, on_corner, on_edge)
        moves = np.where(shapely.length(moves) <= self._reach, shapely.get_point(moves, 0), points)
        moved = shapely.LineString(shapely.get_coordinates(moves))
        snapped = shapely.snap(moved, corners, self.tolerance)
        off_edges = snapped - edges.buffer(1e-7 * self.size)
        if off_edges.length >= 0.02 * snapped.length:
            place = _near(_inside(off_edges if off_edges.length else points[0]))
            message = f"The line must run along the zones' edges, corner by corner; see{place}."
            raise InputError(field, message)
        return snapped

    def _error(self, index: int, fault: str) -> InputError:
        label = self._zones[index].label(index)
        return InputError(f"zones.{index}.polygon", f"Z{label[1:]} {fault}")

    def _straighten_sides(self, drawn: Sequence[Matrix]) -> None:
        """Make a nearly vertical side vertical, or it would be analysed as a cliff."""
        start, end = np.vstack(drawn), np.vstack([np.roll(p, 1, axis=0) for p in drawn])
        (run, rise), height = np.abs(end - start).T, np.ptp(start[:, 1])
        reach = _MOST_LEAN * min(height, np.ptp(start[:, 0]))
        for side, x in (("left", start[:, 0].min()), ("right", start[:, 0].max())):
            off = np.maximum(np.abs(start[:, 0] - x), np.abs(end[:, 0] - x))
            lean = off[(off <= reach) & (run < _UPRIGHT * rise)].max(initial=0)
            for points in drawn:
                points[np.abs(points[:, 0] - x) <= lean, 0] = x
            if lean > _ROUNDING_LEAN * height:
                self.warnings.append(
                    f"The section's {side} edge is {lean:.2g} off vertical, and was taken for its "
                    "side. If it is a cliff, draw the ground at its foot."
                )

    def _read(self, index: int, points: Matrix) -> shapely.Polygon:
        points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
        if len(points) < 3 or shapely.MultiPoint(points).convex_hull.area <= 1e-12 * self.size**2:
            fault = "is open: it encloses nothing. Give three or more corners, not all in a line."
            raise self._error(index, fault)
        shape = shapely.Polygon(points)
        if not shape.is_valid:
            place = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").split()
            fault = f"crosses itself{_near(place)}. List its corners in order around it."
            raise self._error(index, fault)
        return shape

    def _join(self, drawn: Sequence[shapely.Polygon], tolerance: float) -> shapely.Polygon:
        """Give each zone a corner wherever a neighbour has one on its edge; return the outline."""
        self._shapes = shapes = list(drawn)
        for index, shape in enumerate(shapes):
            if others := shapes[:index] + shapes[index + 1 :]:
                corners = shapely.multipoints(np.unique(shapely.get_coordinates(others), axis=0))
                snapped = shapely.snap(shape, corners, tolerance)
                shapes[index] = snapped if snapped.is_valid else shape
        pairs = shapely.STRtree(shapes).query(shapes, predicate="intersects")
        pairs = pairs[:, pairs[0] > pairs[1]]
        shared = shapely.area(shapely.intersection(*np.array(shapes)[pairs]))
        overlapping = sorted(pairs.T[shared > 1e-9 * self.size**2].tolist())
        self._cut_out_lenses(overlapping)
        self._refuse_overlaps(overlapping)
        return self._solid()

    def _cut_out_lenses(self, overlapping: Sequence[Sequence[int]]) -> None:
        """A zone that lies within a larger one takes its place there."""
        whole, nothing = list(self._shapes), 1e-9 * self.size**2
        for pair in overlapping:
            lens, host = sorted(pair, key=lambda index: whole[index].area)
            if (whole[lens] - whole[host]).area <= nothing < whole[host].area - whole[lens].area:
                parts = shapely.get_parts(self._shapes[host] - whole[lens])
                if not len(parts := parts[shapely.area(parts) > nothing]):
                    raise self._error(host, "is all covered by the zones inside it. Remove it.")
                self._shapes[host] = shapely.multipolygons(parts)

    def _refuse_overlaps(self, overlapping: Sequence[Sequence[int]]) -> None:
        for later, earlier in overlapping:
            shared = self._shapes[later] & self._shapes[earlier]
            if shared.area > 1e-9 * self.size**2:
                raise self._error(
                    later,
                    f"overlaps {self._zones[earlier].label(earlier)}{_near(_inside(shared))}. "
                    "Give both the same corners along their common boundary.",
                )

    def _solid(self) -> shapely.Polygon:
        whole = shapely.union_all(self._shapes)
        if not isinstance(whole, shapely.Polygon):
            main = max(whole.geoms, key=lambda part: part.area)
            stray = np.argmin([(shape & main).area / shape.area for shape in self._shapes])
            fault = "shares no edge with the rest of the section. Close the gap, or remove it."
            raise self._error(int(stray), fault)
        for ring in whole.interiors:
            hole = shapely.Polygon(ring)
            if hole.area > 1e-9 * self.size**2:
                border = shapely.length(shapely.intersection(self._shapes, ring))
                fault = f"borders an open gap{_near(_inside(hole))}. Close it, or add a zone there."
                raise self._error(int(np.argmax(border)), fault)
        return shapely.Polygon(whole.exterior)


def _tolerance(shapes: Sequence[shapely.Polygon]) -> float:
    """Enough for coordinates typed to four digits, but well under any seam or slot drawn."""
    left, bottom, right, top = shapely.total_bounds(shapes)
    thinnest = min(2 * shape.area / shape.length for shape in shapes)
    shortest = min(np.hypot(*np.diff(s.exterior.coords, axis=0).T).min() for s in shapes)
    return float(min(1e-3 * min(right - left, top - bottom), thinnest / 5, shortest / 5))


def _inside(shape: shapely.Geometry) -> Sequence[float]:
    return shape.representative_point().coords[0]


def _near(point: Sequence[float | str]) -> str:
    return f" near ({float(point[0]):.6g}, {float(point[1]):.6g})" if point else ""
