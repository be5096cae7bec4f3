"""The Gaussian process against textbook formulas, finite differences and known functions."""

import numpy as np
import pytest
from scipy.special import gamma, kv

from cubefront.core.gp import GaussianProcess, Hyperparameters, Observations, fit

LABELS = np.array([False, False, True])
HYPER = Hyperparameters(np.array([0.4, 90.0, 1.5]), 0.03)


def rows(count, seed):
    rng = np.random.default_rng(seed)
    columns = rng.random(count), 1e6 + 100 * rng.random(count), rng.integers(0, 4, count)
    return np.column_stack(columns)


@pytest.fixture
def seen():
    x, rng = rows(25, 0), np.random.default_rng(1)
    y = 40 + np.sin(5 * x[:, 0]) + (x[:, 2] == 2) + rng.normal(0, 0.1, 25)
    return Observations.of(x, y, LABELS, rng.uniform(0.5, 3, 25))


def matern(first, second, lengths):
    """The general form with a Bessel function (Rasmussen and Williams, equation 4.14)."""
    gaps = first[:, None] - second
    s = np.sqrt(5 * ((np.where(LABELS, gaps != 0, gaps) / lengths) ** 2).sum(2)) + 1e-30
    return 2**-1.5 / gamma(2.5) * s**2.5 * kv(2.5, s)


def test_predictions_solve_the_ordinary_kriging_system(seen):
    x, y, _, w = seen
    points = rows(900, 2)
    matrix = matern(x, x, HYPER.lengths) + np.diag(HYPER.noise * w.mean() / w)
    bordered = np.block([[matrix, np.ones((25, 1))], [np.ones((1, 25)), np.zeros((1, 1))]])
    sides = np.vstack((matern(x, points, HYPER.lengths), np.ones(900)))
    solved = np.linalg.solve(bordered, sides)
    variance = y @ np.linalg.inv(bordered)[:25, :25] @ y / 24

    process = GaussianProcess(seen, HYPER)
    mean, deviation = process.predict(points)
    assert mean == pytest.approx(y @ solved[:25], rel=1e-9)
    assert deviation**2 == pytest.approx(variance * (1 - (solved * sides).sum(0)), rel=1e-7)
    assert process.mean(points) == pytest.approx(mean)


def test_leaving_one_out_matches_building_without_it(seen):
    process = GaussianProcess(seen, HYPER)
    residuals, deviations = process.leave_one_out()
    for row in (0, 7, 24):
        rest = seen.take(np.delete(np.arange(25), row))
        noise = HYPER.noise * seen.weights.mean() / rest.weights.mean()
        other = GaussianProcess(rest, HYPER._replace(noise=noise))
        (mean,), (deviation,) = other.predict(seen.inputs[[row]])
        assert residuals[row] == pytest.approx(seen.targets[row] - mean)
        share = np.hypot(deviation, other.noise(seen.weights[row])) / other.amplitude
        assert deviations[row] == pytest.approx(share * process.amplitude)


def test_the_slopes_of_the_evidence_match_finite_differences(seen):
    def evidence(logs):
        return GaussianProcess(seen, Hyperparameters(np.exp(logs[:3]), np.exp(logs[3]))).evidence

    logs = np.log(np.append(*HYPER))
    slopes = [(evidence(logs + step) - evidence(logs - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
    assert GaussianProcess(seen, HYPER).evidence_slopes() == pytest.approx(slopes, rel=1e-5)


def test_an_exact_function_is_learned_closely_and_an_idle_column_is_found():
    rng = np.random.default_rng(0)
    x, points = rng.random((60, 3)), rng.random((200, 3))
    process = fit(x, np.sin(3 * x[:, 0]) + x[:, 1] ** 2, noisy=False)
    truth = np.sin(3 * points[:, 0]) + points[:, 1] ** 2
    assert np.abs(process.mean(points) - truth).mean() < 1e-3
    assert process.hyperparameters.lengths[2] > 20 * process.hyperparameters.lengths[0]


def test_the_noise_is_learned_for_each_weight():
    rng = np.random.default_rng(0)
    x, sigma = rng.random((200, 1)), np.tile([0.02, 0.5], 100)
    process = fit(x, np.sin(9 * x[:, 0]) + rng.normal(0, sigma), weights=sigma**-2)
    assert process.noise(0.5**-2) == pytest.approx(0.5, rel=0.15)
    assert np.abs(process.mean(x) - np.sin(9 * x[:, 0])).mean() < 0.01


@pytest.mark.parametrize(("count", "width"), [(15, 2), (30, 5), (80, 3)])
def test_intervals_hold_95_in_100_new_observations(count, width):
    held = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x = rng.random((count + 300, width))
        y = np.sin(4 * x[:, 0]) * (1 + x[:, 1]) + x.sum(1) + rng.normal(0, 0.15, len(x))
        process = fit(x[:count], y[:count])
        lower, upper = process.interval(x[count:], noise=process.noise())
        held.append(np.mean((lower < y[count:]) & (y[count:] < upper)))
    assert 0.92 < np.mean(held) < 0.98


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_units_do_not_matter(seen, scale):
    x, y, labels, _ = seen
    plain, scaled = fit(x, y, labels=labels), fit(x * scale, y * scale, labels=labels)
    assert scaled.mean(x * scale) / scale == pytest.approx(plain.mean(x), abs=0.01)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(
    ("x", "y"), [([[1.0]], [3.0]), ([[0.0], [1.0]], [3.0, 3.0]), ([[1.0]] * 4, [2, 4, 2, 4])]
)
def test_one_row_a_constant_and_repeats_give_their_mean(x, y, noisy):
    mean, deviation = fit(x, y, noisy=noisy).predict(np.array([[1.0]]))
    assert mean == pytest.approx(3, abs=1e-3)
    assert np.isfinite(deviation).all()


@pytest.mark.parametrize(("y", "weights"), [([1, np.nan], None), ([1], None), ([1, 2], [1, 0])])
def test_bad_observations_are_refused(y, weights):
    with pytest.raises(ValueError, match="weight"):
        fit([[0], [1]], y, weights=weights)


def test_a_difference_is_as_sure_as_the_kriging_system_says():
    rng = np.random.default_rng(0)
    inputs, points, others = rng.random((12, 2)), rng.random((5, 2)), rng.random((5, 2))
    process = fit(inputs, np.sin(3 * inputs).sum(axis=1))
    lengths, noise = process.hyperparameters

    def matern(a, b):
        s = 5**0.5 * np.linalg.norm((a[:, None] - b) / lengths, axis=2)
        return (1 + s + s**2 / 3) * np.exp(-s)

    system = np.ones((13, 13))
    system[:12, :12], system[12, 12] = matern(inputs, inputs) + noise * np.eye(12), 0
    sides = np.vstack((matern(inputs, points) - matern(inputs, others), np.zeros(5)))
    explained = (sides * np.linalg.solve(system, sides)).sum(axis=0)
    shares = 2 - 2 * matern(points, others).diagonal() - explained
    found = process.difference_deviation(points, others)
    assert found == pytest.approx(process.amplitude * shares**0.5, rel=1e-4)
