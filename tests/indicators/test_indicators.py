import moocore
import numpy as np
import pytest

import cubefront
from cubefront import InputError
from cubefront.indicators import IndicatorsSpec, measure
from tests.support.problems import objectives_of


def measured(**fields):
    return measure(IndicatorsSpec.parse(fields))


def test_hypervolume_by_hand():
    points = [[-2, -1, -1], [-1, -2, -1], [-1, -1, -2]]
    assert measured(points=points, reference_point=[0, 0, 0]).hypervolume == 4


def test_distances_by_hand():
    result = measured(points=[[0, 8]], reference_front=[[0, 8], [3, 4], [6, 0]])
    assert (result.igd, result.igd_plus, result.gd) == (5, 4, 0)
    assert result.reference_point == pytest.approx([6.6, 8.8])


def test_goals_keep_the_users_signs():
    result = measured(
        points=[[1, 1], [2, 4], [3, 9]], goals=["maximize", "minimize"], reference_point=[0, 10]
    )
    assert (result.hypervolume, result.reference_point, result.igd) == (16, [0, 10], None)


@pytest.mark.parametrize("width", [2, 3, 5])
def test_agrees_with_moocore(width):
    points, front = np.random.default_rng(width).random((2, 40, width))
    result = measured(
        points=points.tolist(), reference_front=front.tolist(), reference_point=[2] * width
    )
    assert result.hypervolume == pytest.approx(moocore.hypervolume(points, ref=2))
    assert result.hypervolume_ratio == pytest.approx(
        result.hypervolume / moocore.hypervolume(front, ref=2)
    )
    assert result.igd == pytest.approx(moocore.igd(points, ref=front))
    assert result.igd_plus == pytest.approx(moocore.igd_plus(points, ref=front))
    assert result.gd == pytest.approx(moocore.igd(front, ref=points))


def test_an_estimate_is_labelled_and_close_whatever_the_units():
    points = np.abs(np.random.default_rng(0).standard_normal((80, 7)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    units = 10.0 ** np.arange(-3, 4)
    result = measured(points=(points * units).tolist(), reference_point=(1.1 * units).tolist())
    assert result.hypervolume_estimated
    assert result.hypervolume == pytest.approx(moocore.hypervolume(points, ref=1.1), rel=0.01)


def test_a_volume_too_large_for_a_float_is_null():
    assert measured(points=[[-1e200, -1e200]], reference_point=[0, 0]).hypervolume is None


def test_a_row_of_another_length_is_named():
    with pytest.raises(InputError, match=r"reference_front\.1: Give 2 values"):
        measured(points=[[0, 1]], reference_front=[[0, 1], [1]])


def test_a_jobs_metrics_and_history_share_one_frame():
    result = cubefront.optimize(problem={"type": "dtlz2", "n_variables": 5}, seed=1)
    metrics = result.metrics
    assert metrics.reference_point == pytest.approx({"f1": 1.1, "f2": 1.1, "f3": 1.1})
    assert metrics.hypervolume == pytest.approx(moocore.hypervolume(objectives_of(result), ref=1.1))
    volumes = np.array([point.hypervolume for point in metrics.history])
    ratios = [point.hypervolume_ratio for point in metrics.history]
    assert ratios == pytest.approx(volumes / (1.1**3 - np.pi / 6))
    assert 20 <= len(volumes) <= 30
    assert np.diff(volumes).min() > -1e-3
    assert (metrics.history[-1].evaluations, volumes[-1]) == (10_000, metrics.hypervolume)
