"""Each statistic against a case worked out without SciPy."""

from itertools import combinations
from math import erfc, sqrt

import numpy as np
import pytest

from cubefront.experiments.statistics import (
    attainment,
    convergence,
    holm,
    rank_sum_tests,
    runs_needed,
    spread,
)


def compare(measure="hypervolume_ratio", **samples):
    return rank_sum_tests("problem", measure, samples)


def wins(a, b):
    return sum((x > y) + (x == y) / 2 for x in a for y in b)


def test_spread_by_hand():
    found = spread([4, None, 1, 2, 9])
    assert (found.minimum, found.lower_quartile, found.median) == (1, 1.75, 3)
    assert (found.upper_quartile, found.maximum, found.mean) == (5.25, 9, 4)
    assert found.standard_deviation == pytest.approx(sqrt(38 / 3))
    assert found.values == [4, None, 1, 2, 9]
    assert spread([None]).median is None
    assert spread([7]).standard_deviation == 0


def test_attainment_by_hand():
    found = {a.level: a.probability for a in attainment([0, 0.57, 0.95, 1 - 1e-15])}
    assert [found[level] for level in (0.01, 0.57, 0.58, 0.96, 1)] == [0.75, 0.75, 0.5, 0.25, 0.25]


def test_holm_by_hand():
    # In order: 4 × 0.005, 3 × 0.01, 2 × 0.03, and 1 × 0.04 raised to the one before it.
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.8]).tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_small_samples_against_every_permutation(seed):
    pool = np.random.default_rng(seed).random(11) + np.r_[[0.3] * 5, [0] * 6]
    a, b = pool[:5], pool[5:]
    splits = [wins(x, [y for y in pool if y not in x]) for x in combinations(pool, 5)]
    (test,) = compare(a=a, b=b)
    assert test.p_value == pytest.approx(
        np.mean(abs(np.array(splits) - 15) >= abs(wins(a, b) - 15))
    )
    assert test.effect_size == pytest.approx(wins(a, b) / 30)


def test_thirty_tied_runs_against_the_normal_approximation():
    a, b = [1] * 10 + [2] * 20, [1] * 20 + [2] * 10
    variance = 30 * 30 / 12 * (61 - 2 * (30**3 - 30) / (60 * 59))
    (test,) = compare(a=a, b=b)
    assert test.p_value == pytest.approx(erfc((wins(a, b) - 450 - 0.5) / sqrt(2 * variance)))
    assert (test.effect_size, test.verdict) == (pytest.approx(2 / 3), "better")


@pytest.mark.parametrize(
    ("measure", "verdict", "effect"),
    [("hypervolume_ratio", "worse", 0), ("igd", "better", 1), ("seconds", "better", 1)],
)
def test_which_way_is_better(measure, verdict, effect):
    (test,) = compare(measure, low=[1, 2, 3, 4, 5], high=[6, 7, 8, 9, np.inf])
    assert (test.verdict, test.effect_size) == (verdict, effect)
    assert test.p_value == pytest.approx(2 / 252)


def test_the_correction_can_take_a_finding_away():
    tests = compare(a=[1, 2, 3, 4], b=[5, 6, 7, 8], c=[9, 10, 11, 12], none=[])
    assert [test.p_value for test in tests] == pytest.approx([2 / 70] * 3)
    assert [test.adjusted_p_value for test in tests] == pytest.approx([6 / 70] * 3)
    assert {test.verdict for test in tests} == {"too_few_runs"}


@pytest.mark.parametrize(
    ("algorithms", "needed"), [(2, 4), (3, 5), (4, 5), (5, 6), (8, 7), (26, 11)]
)
def test_the_runs_needed_are_the_fewest_that_show_the_clearest_difference(algorithms, needed):
    def verdicts(runs):
        samples = {f"a{k}": np.linspace(-k, 0.5 - k, runs) for k in range(algorithms)}
        return {test.verdict for test in compare(**samples)}

    assert runs_needed(algorithms) == needed
    assert (verdicts(needed - 1), verdicts(needed)) == ({"too_few_runs"}, {"better"})


@pytest.mark.parametrize(
    ("first", "second"),
    [([0.99, 0.98, 0.97], [0] * 3), ([1] * 3, [0] * 3), ([1, 3, 5], [2, 4, 6]), (range(30), [-1])],
)
def test_too_few_runs_get_no_verdict(first, second):
    (test,) = compare(a=first, b=second)
    assert test.verdict == "too_few_runs"
    assert test.p_value > 0.05


def test_a_clean_sweep_that_a_tie_keeps_from_significance_is_not_called_no_difference():
    samples = {name: 10 * k + np.array([0, 0, 1, 2, 3]) for k, name in enumerate("abcd")}
    assert {test.verdict for test in compare(**samples)} == {"too_few_runs"}


@pytest.mark.parametrize("values", [[0.1, 0.5, 0.7, 0.8], [1] * 30, [np.inf] * 4])
def test_identical_samples_do_not_differ(values):
    (test,) = compare(a=values, b=values)
    assert (test.adjusted_p_value, test.effect_size, test.verdict) == (1, 0.5, "no_difference")


def test_convergence_of_runs_that_record_at_different_moments():
    curves = [(np.array([10, 30]), np.array([0.2, 0.6])), (np.array([20]), np.array([0.4]))]
    points = convergence(curves)
    assert [point.evaluations for point in points] == [10, 20, 30]
    assert [point.median for point in points] == pytest.approx([0.1, 0.4, 0.5])
