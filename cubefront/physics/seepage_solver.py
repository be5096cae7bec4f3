"""From a seepage request to its answer, on finer and finer meshes."""

import numpy as np
import shapely

from cubefront.core.arrays import Mask, Matrix
from cubefront.errors import InputError
from cubefront.physics.errors import AnalysisError, Deadline
from cubefront.physics.flow import Conditions, Flow, solve_flow
from cubefront.physics.mesh import NEAR, Grid, Mesh
from cubefront.physics.section import Section
from cubefront.physics.seepage import Seepage, SeepageSpec

_CELLS = (4, 8, 16, 24, 36, 54)
_ENOUGH_CELLS = 24
_CONVERGED = 0.002
_WARNING_CHANGE = 0.01
_REFUSED_CHANGE = 0.05
_MOST_POINTS = 120_000
_MOST_FOCI = 12
_CORNER, _SHARP_CORNER = 0.3, 1.0  # turns, in radians


def solve_to_convergence(
    spec: SeepageSpec, section: Section, deadline: Deadline
) -> tuple[Seepage, Flow, "Boundary"]:
    """The answer, the flow on the last mesh, and the boundary as it was laid on the section."""
    boundary = Boundary(spec, section)
    conductivity = np.array([zone.conductivities for zone in spec.zones])
    unit, foci = conductivity.max(), _foci(section, boundary.ends)
    # A flow this small is rounding error, as where all the water stands at one level.
    negligible = 1e-7 * conductivity.min() / unit * section.size

    flow, change = None, np.inf
    for cells in _CELLS:
        # The last mesh shows where the free surface comes out, so this one is refined there.
        outlets = flow.free_surface if flow else foci[:0]
        outlets = outlets[np.argsort(outlets[:, 1])[:1]]
        refined_at = np.vstack([foci, outlets])
        grid = Grid.over(section.polygons, boundary.marks, refined_at, cells, section.owners)
        if grid.points > _MOST_POINTS:
            break
        mesh, coarser = grid.mesh(), flow
        flow = solve_flow(mesh, conductivity / unit, boundary.conditions(mesh), coarser, deadline)
        if coarser:
            change = abs(flow.discharge - coarser.discharge) / max(flow.discharge, negligible)
        if flow.discharge < negligible:
            flow, change = flow._replace(discharge=0.0), 0.0
        if cells >= _ENOUGH_CELLS and change < _CONVERGED:
            break
    if flow is None or change > _REFUSED_CHANGE:
        raise AnalysisError(
            "zones",
            "The discharge did not converge on the finest mesh that fits. "
            "Describe the section with fewer zones and corners.",
        )

    warnings = []
    if change > _WARNING_CHANGE:
        warnings.append(f"The discharge still changed by {change:.1%} on the finest mesh.")
    if boundary.confined:
        warnings.append("A head lies below its line and there is no exit face: flow is confined.")
    elif flow.discharge == 0:
        warnings.append("Nothing flows: the water reaches no lower head and no exit face.")
    answer = Seepage(
        discharge=flow.discharge * unit,
        free_surface=_free_surface(flow, section),
        refinement_change=change,
        nodes=len(flow.wet),
        warnings=warnings,
    )
    return answer, flow, boundary


class Boundary:
    """The heads and the exit face, laid exactly on the zones' edges."""

    def __init__(self, spec: SeepageSpec, section: Section) -> None:
        self._near = 2 * NEAR * section.size
        self.heads = [
            (head.head, section.along_edges(head.line, f"heads.{index}.line"))
            for index, head in enumerate(spec.heads)
        ]
        self._lines = [line for _, line in self.heads]
        if spec.exit_face:
            self._lines.append(section.along_edges(spec.exit_face, "exit_face"))
        dry = [level < line.bounds[1] - section.tolerance for level, line in self.heads]
        self.confined = any(dry) and not spec.exit_face
        if all(dry) and not self.confined:
            message = "Every head is below its line. A head is the water's level, not its depth."
            raise InputError("heads.0.head", message)
        self.ends = np.array([line.coords[end] for line in self._lines for end in (0, -1)])
        levels = [(self.ends[0, 0], level) for level, _ in self.heads]
        self.marks = np.vstack([self.ends, levels])
        # A level typed just under its line still wets it.
        self._reach = [
            max(level, line.bounds[1]) + self._near if not is_dry else -np.inf
            for (level, line), is_dry in zip(self.heads, dry, strict=True)
        ]

    def conditions(self, mesh: Mesh) -> Conditions:
        on = [_on_line(mesh.nodes, line, self._near) for line in self._lines]
        head = np.full(len(mesh.nodes), np.nan)
        for index, (level, _) in enumerate(self.heads):
            under = on[index] & (self.confined | (mesh.nodes[:, 1] <= self._reach[index]))
            if (np.abs(head[under] - level) > self._near).any():
                message = (
                    "This line touches one with another head, so the flow would be infinite. "
                    "Part them with an impervious edge; a cutoff wall is a thin notch."
                )
                raise InputError(f"heads.{index}.line", message)
            head[under] = level
        drains = np.any(on, axis=0) & np.isnan(head)
        return Conditions(head, drains, self.confined)


def _on_line(points: Matrix, line: shapely.LineString, near: float) -> Mask:
    zone = line.buffer(near, quad_segs=2)
    shapely.prepare(zone)
    return shapely.intersects_xy(zone, points[:, 0], points[:, 1])


def _foci(section: Section, ends: Matrix) -> Matrix:
    """Where the gradient may be unbounded: the ends of boundary lines, and inner corners."""
    ring = shapely.get_coordinates(shapely.orient_polygons(section.outline))[:-1]
    reentrant = ring[_turns(ring) < -_CORNER]
    corners = np.vstack([zone[np.abs(_turns(zone)) > _CORNER] for zone in section.polygons])
    foci = np.vstack([ends, reentrant, corners])
    foci = foci[np.sort(np.unique(foci, axis=0, return_index=True)[1])]
    # Flow is smooth in the outline's own convex corners.
    smooth = (foci[:, None] == ring[_turns(ring) > _SHARP_CORNER]).all(axis=2).any(axis=1)
    return foci[~smooth][:_MOST_FOCI]


def _turns(ring: Matrix) -> Matrix:
    """The angle by which a ring turns left at each corner."""
    points = ring[:, 0] + 1j * ring[:, 1]
    return np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))


def _free_surface(flow: Flow, section: Section) -> list[list[float]]:
    points = flow.free_surface
    if len(points) > 2:
        thinned = shapely.LineString(points).simplify(1e-4 * np.ptp(flow.mesh.nodes[:, 1]))
        points = shapely.get_coordinates(thinned)
    return section.rounded(points.tolist()).tolist()
