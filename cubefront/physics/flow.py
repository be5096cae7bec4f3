"""Steady flow with a sharp free surface, by linear finite elements on a fixed mesh.

This is Alt's formulation. The flux is −k (∇p + χ ĵ), where p ≥ 0 is the pressure head and the
saturation χ is 1 wherever p > 0. So a node is either wet, with p unknown, or dry, with χ unknown;
on an exit face p = 0, and a wet node's unknown is its outflow. For a given wet set the equations
are linear, and Newton's method amounts to solving them and moving the nodes that were misjudged.
Nothing is smoothed, and water may trickle through dry soil, as it does behind a dam's core.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack
from scipy.sparse.linalg import splu

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.physics.errors import NO_DEADLINE, AnalysisError, Deadline
from cubefront.physics.mesh import Mesh

_ITERATIONS = 150
_STEEP = 5  # to one
_IMBALANCE = 1e-5  # the flow imbalance allowed, over the discharge
_PRESSURE, _SATURATION, _OUTFLOW = range(3)  # what a node's unknown is


class Conditions(NamedTuple):
    head: Vector
    """The total head at each node; NaN where it is free."""
    drains: Mask
    """Nodes where water may leave at atmospheric pressure."""
    confined: bool = False
    """Whether the soil stays saturated whatever the pressure."""


class Flow(NamedTuple):
    mesh: Mesh
    discharge: float
    wet: Mask
    pressure: Vector
    saturation: Vector

    @property
    def free_surface(self) -> Matrix:
        """The top of the saturated soil, from where it leaves the outline to where it meets it."""
        points, node = self.water_table()
        buried = np.isin(node, self.mesh.triangles[:, 0])
        if not buried.any():
            return points[:0]
        # Its ends lie on the outline, unless water presses on the outline there.
        submerged = self.pressure[node] > 1e-6 * self.pressure.max()
        beside = np.convolve(buried, [1, 1, 1])[1:-1] > 0
        first, last = np.flatnonzero(buried | (beside & ~submerged))[[0, -1]]
        kept = slice(first, last + 1)
        return _without_stairs(points[kept], node[kept], self.mesh.nodes[:, 1])

    def water_table(self) -> tuple[Matrix, Indices]:
        """The top of the saturated soil on each line of nodes, and the last wet node under it."""
        (x, y), count = self.mesh.nodes.T, len(self.wet)
        covered = np.bincount(self.mesh.triangles[:, 0], minlength=count) > 0
        above = np.minimum(np.arange(count) + 1, count - 1)
        filled = np.where(covered, self.saturation[above], 0)
        # Nodes on the base always count as wet; they are saturated only under pressure or inflow.
        saturated = self.wet & (np.roll(covered, 1) | (filled > 1e-6) | (self.pressure > 0))
        node = np.flatnonzero(saturated)
        node = node[np.diff(x[node], append=np.inf) > 0]
        return np.column_stack([x[node], y[node] + filled[node] * (y[above] - y)[node]]), node


def _without_stairs(points: Matrix, node: Indices, y: Vector) -> Matrix:
    """A steep surface comes down a row of cells at a time; put one point on each such stair."""
    if len(points) < 4:
        return points
    inner, node = points[1:-1], node[1:-1]
    stairs = np.flatnonzero(np.diff(y[node])) + 1
    widths = np.split(np.gradient(points[:, 0])[1:-1], stairs)
    rises = np.diff(y)[node[np.append(0, stairs)]]
    middle = [
        np.average(stair, axis=0, weights=width) if width.sum() < _STEEP * rise else stair
        for stair, width, rise in zip(np.split(inner, stairs), widths, rises, strict=True)
    ]
    return np.vstack([points[0], *middle, points[-1]])


def solve_flow(
    mesh: Mesh,
    conductivity: Matrix,
    conditions: Conditions,
    coarser: Flow | None = None,
    deadline: Deadline = NO_DEADLINE,
    unconfined_share: float = 1.0,
) -> Flow:
    """`conductivity` has a horizontal and a vertical value for each zone.

    Where only a small share of the discharge passes under the free surface, give that share, or
    the surface is taken to have converged too soon.
    """
    stiffness, gravity = _assemble(mesh, conductivity)
    head, drains, confined = conditions
    fixed = np.isfinite(head)
    free = np.flatnonzero(~fixed)
    given = np.where(fixed, head - mesh.nodes[:, 1], 0)
    # Water cannot drain down from a node on the base, so its unknown is never the saturation.
    always_wet = fixed | confined | (gravity.diagonal() == 0)
    wet = always_wet | (_wet_like(coarser, mesh) if coarser else True)
    choices = _columns_to_choose(stiffness, gravity, free)
    _, reservoir = np.unique(head[fixed], return_inverse=True)
    own_stiffness, own_gravity = stiffness.diagonal(), gravity.diagonal()
    seen: set[int] = set()
    one_way = False

    for _ in range(_ITERATIONS):
        deadline.check()
        kind = np.where(wet[free], np.where(drains[free], _OUTFLOW, _PRESSURE), _SATURATION)
        system = choices[:, kind * len(free) + np.arange(len(free))]
        unknown = np.zeros(len(wet))
        unknown[free] = splu(system, permc_spec="MMD_AT_PLUS_A").solve(
            -(stiffness @ given + gravity @ wet)[free]
        )
        pressure = given + unknown * (wet & ~drains)
        saturation = np.where(wet, 1, unknown)
        inflow = np.bincount(reservoir, (stiffness @ pressure + gravity @ saturation)[fixed])
        discharge = float(inflow.clip(0).sum())

        # The flow imbalance at each node that is wrongly taken as wet or as dry.
        suction = np.where(wet & ~always_wet, -unknown, 0).clip(0)
        suction *= np.where(drains, 1, own_stiffness)
        surplus = (saturation - 1).clip(0) * own_gravity
        noise = 1e-12 * own_gravity
        dries, wets = suction > noise, surplus > noise
        if suction[dries].sum() + surplus[wets].sum() <= _IMBALANCE * unconfined_share * discharge:
            return Flow(mesh, discharge, wet, pressure, saturation.clip(0, 1))
        # Moving nodes both ways at once can cycle; settling one way first cannot, in theory.
        one_way = one_way or (state := hash(wet.tobytes())) in seen
        seen.add(state)
        wet = wet ^ (wets if one_way and wets.any() else wets | dries)
    raise AnalysisError(
        "zones",
        f"The free surface did not converge in {_ITERATIONS} iterations. "
        "Look for sliver zones, and check the heads and the exit face.",
    )


def _columns_to_choose(stiffness: csc_array, gravity: csc_array, free: Indices) -> csc_array:
    """The free nodes' equations, with a column for each kind of unknown at each node."""
    blocks = [stiffness[free][:, free], gravity[free][:, free], eye_array(len(free), format="csc")]
    return hstack(blocks, format="csc")


def _assemble(mesh: Mesh, conductivity: Matrix) -> tuple[csc_array, csc_array]:
    """The matrices that give each node's outflow from the pressures and from the saturations."""
    x, y = mesh.nodes[mesh.triangles].T
    horizontal, vertical = conductivity[mesh.zone].T
    dy, dx = y[[1, 2, 0]] - y[[2, 0, 1]], x[[2, 0, 1]] - x[[1, 2, 0]]
    width = np.abs(x[2] - x[0])
    entries = (horizontal * dy[:, None] * dy + vertical * dx[:, None] * dx) / (
        2 * width * (y[1] - y[0])
    )
    corners, shape = mesh.triangles.T, (len(mesh.nodes),) * 2
    rows, columns = np.broadcast_arrays(corners[:, None], corners)
    stiffness = csc_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape)
    stiffness.eliminate_zeros()
    # Upwinding: the upper node's saturation decides what falls down a vertical edge.
    (bottom, top, _), fall = corners, vertical * width / 2
    places = np.append(top, bottom), np.append(top, top)
    return stiffness, csc_array((np.append(fall, -fall), places), shape)


def _wet_like(coarser: Flow, mesh: Mesh) -> Mask:
    table, _ = coarser.water_table()
    if not len(table):
        return np.zeros(len(mesh.nodes), dtype=bool)
    return mesh.nodes[:, 1] <= np.interp(mesh.nodes[:, 0], table[:, 0], table[:, 1])
