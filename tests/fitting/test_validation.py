"""Cross-validation never sees the design that it predicts."""

import itertools

import numpy as np
import pytest

from cubefront.fitting import fit, process
from tests.support.tables import table

W, D = np.array(list(itertools.product([2.0, 3, 4], [10.0, 15, 20]))).T
STRESS = 9e4 / (W * D**2)


def left_out_error(columns, y, designs):
    """The RMS error of linear least squares, leaving out one design at a time."""
    errors = [
        y[own] - columns[own] @ np.linalg.lstsq(columns[~own], y[~own])[0]
        for own in designs == np.unique(designs)[:, None]
    ]
    return np.sqrt(np.square(np.concatenate(errors)).mean())


@pytest.mark.parametrize(
    "spec",
    [{}, {"formula": "a*w^b + c/d", "parameters": dict.fromkeys("abc", 1)}],
    ids=["polynomial", "formula"],
)
@pytest.mark.parametrize("rounding", [0, 4e-16])
def test_repeats_teach_nothing_new(spec, rounding):
    twice = {"w": [*W, *W * (1 + rounding)], "d": [*D, *D], "y": [*STRESS, *STRESS]}
    once, repeated = (
        fit(data, {"target": "y", **spec}).cross_validation
        for data in (table(w=W, d=D, y=STRESS), table(**twice))
    )
    assert (repeated.rmse, repeated.folds) == (pytest.approx(once.rmse, rel=0.01), 5)


def test_replicates_are_left_out_together():
    x = np.repeat([1.0, 2, 3, 4], [2, 5, 3, 4])
    y = x**2 + np.random.default_rng(0).normal(0, 0.1, len(x))
    found = fit(table(x=x, y=y), {"target": "y", "degree": 1}).cross_validation
    assert (found.folds, found.rmse) == (4, pytest.approx(left_out_error(np.vander(x, 2), y, x)))


def test_a_fold_is_split_where_the_other_rows_do_not_determine_the_fit():
    x, splits = np.arange(8.0), 0
    for pair in itertools.combinations(range(4), 2):
        on = np.isin(x, pair) * 1.0
        y = np.where(x == pair[0], 5, 3) * on
        spec = {"formula": "a*x*(1 - on) + b*on", "parameters": {"a": 1, "b": 1}, "folds": 2}
        result = fit(table(x=x, on=on, y=y), {"target": "y", **spec})
        assert [result.points.held_out[row] for row in pair] == pytest.approx([3, 5])
        splits += result.cross_validation.folds > 2
    assert splits


def test_a_parabola_through_three_levels_cannot_be_checked():
    x = np.tile([1.0, 2, 3], 4)
    result = fit(table(x=x, y=np.exp(x)), {"target": "y"})
    assert (result.converged, result.cross_validation) == (True, None)
    assert "Cross-validation is not possible: without the dataset's rows" in result.warnings[0]


def test_a_process_that_cannot_hold_all_rows_is_not_tested_on_their_repeats(monkeypatch):
    monkeypatch.setattr(process, "_MOST_VALUES", 40)
    noise = np.random.default_rng(0).normal(size=20)
    data = table(x=np.tile(np.arange(20), 10), y=np.tile(noise, 10))
    result = fit(data, {"target": "y", "method": "gaussian-process"})
    assert result.row_count == 40
    assert result.cross_validation.rmse > 0.8 * noise.std()
