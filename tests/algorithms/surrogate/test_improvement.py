"""Expected hypervolume improvement against moocore and closed forms."""

import moocore
import numpy as np
import pytest
from scipy.stats import norm

from cubefront.algorithms.surrogate.improvement import DEVIATES, NondominatedRegion


def gain(front, point):
    return moocore.hypervolume([*front, point], ref=1) - moocore.hypervolume(front, ref=1)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_a_certain_outcome_gains_its_hypervolume(m):
    rng = np.random.default_rng(m)
    front, points = rng.dirichlet(np.ones(m), 30) ** 0.5, rng.random((40, m))
    outcomes = np.repeat(points.T[:, None], len(DEVIATES), 1)
    gains = NondominatedRegion(front).expected_gain(outcomes)
    assert gains == pytest.approx([gain(front, point) for point in points], abs=1e-12)
    assert gains.any()


def test_an_uncertain_outcome_gains_the_mean_over_its_draws():
    rng = np.random.default_rng(0)
    front, mean, deviation = np.array([[0.3, 0.7], [0.5, 0.5], [0.8, 0.3]]), [0.45, 0.55], 0.08
    outcomes = np.clip(np.add.outer(mean, deviation * DEVIATES), 0, 1)[:, :, None]
    sampled = np.mean([gain(front, point) for point in rng.normal(mean, deviation, (5_000, 2))])
    assert NondominatedRegion(front).expected_gain(outcomes) == pytest.approx([sampled], rel=0.05)


def test_one_objective_gives_the_expected_improvement():
    outcomes = np.clip(0.55 + 0.05 * DEVIATES, 0, 1)[None, :, None]
    expected = 0.05 * (norm.pdf(-1) - norm.cdf(-1))
    gains = NondominatedRegion(np.array([[0.5]])).expected_gain(outcomes)
    assert gains == pytest.approx([expected], rel=0.07)


def test_with_many_objectives_a_gain_is_never_overstated():
    rng = np.random.default_rng(0)
    front, points = rng.dirichlet(np.ones(6), 40) ** 0.5, 0.6 * rng.random((20, 6))
    gains = NondominatedRegion(front).expected_gain(np.repeat(points.T[:, None], len(DEVIATES), 1))
    exact = np.array([gain(front, point) for point in points])
    assert (gains <= exact + 1e-12).all()
    assert np.corrcoef(gains, exact)[0, 1] > 0.95
