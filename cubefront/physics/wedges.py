"""Seeds for the search among polylines: wedges that follow the bottom of a zone."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.physics.circle_search import stations
from cubefront.physics.polylines import NARROWEST, STEEPEST_HEAD
from cubefront.physics.profile import Profile
from cubefront.physics.slope import Slope

_HEAD_RAMPS, _TOE_RAMPS = np.tan(np.radians([[[55], [40]], [[25], [12]]]))  # two pairs
_MOST_BED_CORNERS = 6
MOST_CORNERS = _MOST_BED_CORNERS + 4


def wedges(slope: Slope, count: int) -> Iterator[Iterator[Matrix]]:
    """For each bed, polylines as in `polylines` that meet it and leave it at `count` places."""
    ground = slope.profile.ground
    x = np.interp(stations(slope, count), ground[:, 2], ground[:, 0]).tolist()
    # Most slides leave a bed under the toe, where the cover over it stops thinning.
    rise = np.diff(ground[:, 1]) / np.diff(ground[:, 2])
    toe = float(ground[np.diff(rise, prepend=rise[0]).argmax(), 0])
    return (_on_bed(slope.profile, bed, x, toe, count) for bed in slope.profile.beds)


def _on_bed(
    profile: Profile, bed: Matrix, x: list[float], toe: float, count: int
) -> Iterator[Matrix]:
    """Polylines that go down a ramp to the bed, follow it, and go up another."""
    ground, near = profile.ground, 1e-3 * profile.relief
    inner = bed[1:-1]
    corners = inner[:: -(-len(inner) // _MOST_BED_CORNERS) or 1].tolist()
    left, right = bed[[0, -1], 0].tolist()
    spread = (left + (right - left) * third / 3 for third in (1, 2))
    places = sorted({left, right, *spread, *(place for place in x if left < place < right)})
    last = len(places) - 1
    chosen = {places[round(last * step / (count - 2))] for step in range(count - 1)}
    chosen |= {min(max(toe, left), right), *(corner[0] for corner in corners)}
    along = np.array(sorted(chosen))
    feet = np.column_stack([along, np.interp(along, bed[:, 0], bed[:, 1])])
    # A ramp must be steeper than the bed, or the polyline would not be concave.
    dip = np.append((feet[:-1, 1] - feet[1:, 1]) / (along[1:] - along[:-1]), 0)
    heads = np.maximum(_HEAD_RAMPS, np.minimum(1.3 * dip, 0.95 * STEEPEST_HEAD))
    entries = _ramp_ends(ground, feet, -1, heads, near)
    exits = _ramp_ends(ground, feet, 1, _TOE_RAMPS.repeat(len(feet), axis=1), near)
    for ramps in zip(entries, exits, strict=True):
        for (start, entry, _), (end, _, exit_) in combinations(
            zip(feet.tolist(), *ramps, strict=True), 2
        ):
            if entry is None or exit_ is None or entry[1] < exit_[1]:
                continue
            between = [corner for corner in corners if start[0] < corner[0] < end[0]]
            gap = 2 * NARROWEST * (exit_[0] - entry[0])
            inside = [p for p in (start, *between, end) if entry[0] + gap < p[0] < exit_[0] - gap]
            if len(inside) < 2:  # The bed comes out of the ground, and is a ramp itself.
                inside = sorted([*inside, [(a + b) / 2 for a, b in zip(start, end, strict=True)]])
            yield np.array([entry, *([*point, 0.0] for point in inside), exit_])


def _ramp_ends(
    ground: Matrix, feet: Matrix, way: int, rises: Matrix, near: float
) -> list[list[list[float] | None]]:
    """Where each row of ramps from `feet`, to the left (−1) or the right (1), meets `ground`."""
    ground, starts = ground[::way], np.tile(feet, (len(rises), 1))
    run = way * (ground[:, 0] - starts[:, :1])
    cover = ground[:, 1] - starts[:, 1:] - rises.reshape(-1, 1) * run
    out = (run[:, 1:] >= 0) & (cover[:, 1:] <= near) & (cover[:, :-1] > cover[:, 1:])
    rows, side = np.arange(len(starts)), out.argmax(axis=1)
    before, after = cover[rows, side], cover[rows, side + 1]
    share = (before / np.maximum(before - after, 1e-9 * near)).clip(0, 1)[:, None]
    points = (ground[side] + share * (ground[side + 1] - ground[side])).tolist()
    ends = [end if found else None for end, found in zip(points, out[rows, side], strict=True)]
    return [ends[first : first + len(feet)] for first in range(0, len(ends), len(feet))]
