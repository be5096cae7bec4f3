"""Which designs a front keeps, by hypervolume and evenly spaced."""

import moocore
import numpy as np
import pytest

import cubefront
from cubefront.core.pareto.directions import lattice
from cubefront.core.pareto.selection import best_subset, within_reach
from cubefront.core.pareto.spacing import even_subset


def curve(x):
    return np.column_stack((x, 1 - np.sqrt(x), 4 * x * (1 - x)))


def test_an_even_subset_ignores_how_the_candidates_crowd():
    x = np.linspace(0, 1, 3_000) ** 3
    chosen = x[even_subset(np.column_stack((x, 1_000 * (1 - x))), 21)]
    assert (chosen[0], chosen[-1]) == (0, 1)
    assert np.diff(chosen) == pytest.approx(0.05, rel=0.35)


def test_an_even_front_has_the_igd_of_a_lattice():
    job = {"problem": {"type": "dtlz2", "n_variables": 5}, "algorithm": {"type": "nsga3"}}
    usual, even = (
        cubefront.optimize(job, front={"spacing": spacing}, seed=1).metrics
        for spacing in ("hypervolume", "even")
    )
    # Das and Dennis's 91 directions give 0.054 on this front.
    assert even.igd < 0.054 < usual.igd
    assert even.hypervolume < usual.hypervolume


@pytest.mark.parametrize("subset", [best_subset, even_subset])
@pytest.mark.parametrize("size", [5, 20, 100])
@pytest.mark.parametrize("seed", range(3))
def test_poor_designs_in_the_gaps_of_a_thin_front_cost_it_nothing(subset, size, seed):
    random = np.random.default_rng(seed)
    good, poor = curve(np.linspace(0, 1, 301)), curve(random.uniform(0.05, 0.95, 60))
    poor[:, 2] += random.uniform(3, 20, 60)
    pool = np.vstack((good, poor))
    assert moocore.is_nondominated(pool).all()
    alone, beside = (points[subset(points, size)] for points in (good, pool))
    assert np.array_equal(beside, alone)


def test_a_narrow_peak_of_the_true_front_stays_in_reach_of_a_small_one():
    points = curve(x := np.linspace(0, 1, 1_000))
    points[:, 2] = np.exp(-(((x - 0.5) / 0.05) ** 2))
    assert len(within_reach(points, best_subset(points, 5))) == 1_000


def test_the_corners_of_a_convex_front_stay_in_reach_of_its_middle():
    points = lattice(3, 40) ** 2
    middle = np.flatnonzero(points.max(axis=1) < 0.4)
    assert len(within_reach(points, middle)) == len(points)
