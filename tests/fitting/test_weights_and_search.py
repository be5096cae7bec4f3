"""Bounds, weights, the wider search, and the warnings of a fit that looks better than it is."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from cubefront.errors import InputError
from cubefront.fitting import fit
from cubefront.problems.formula.language import Formula
from cubefront.tables import read_table
from tests.support.tables import table

FOLDER = Path(__file__).parent / "cases"
X = np.linspace(1, 10, 40)
NOISE = np.random.default_rng(1).normal(0, 0.1, len(X))


def case(name, **more):
    data = read_table((FOLDER / f"fit-{name}.csv").read_bytes())
    return data, fit(data, json.loads((FOLDER / f"fit-{name}.fit.json").read_text()) | more)


def values(result):
    return [estimate.value for estimate in result.parameters.values()]


def errors(result):
    return [estimate.standard_error for estimate in result.parameters.values()]


def test_a_peak_is_found_from_a_start_beside_it():
    _, result = case("peak")
    assert values(result) == pytest.approx([79.745, 1651.98, 5.997, 4.918], abs=5e-3)
    assert (result.converged, result.warnings) == (True, [])


def test_a_wave_is_found_from_another_frequency():
    _, result = case("sine")
    assert values(result)[:2] == pytest.approx([1.997, 3.7002], abs=1e-4)
    assert abs(values(result)[2]) < np.pi


CURVES = {
    "a dip in other units": ("a*exp(-((x-m)/s)^2) + c", 1e-6, 2e-6, [-40, 1.3e-6, 5e-8, 3]),
    "two peaks": ("a*exp(-(x-m)^2/s) + c*exp(-(x-n)^2/t)", 0, 100, [9, 25, 16, 4, 70, 30]),
    "ringing": ("a*exp(-k*x)*cos(2*pi*f*x + p)", 0, 0.02, [2, 90, 430, 1]),
    "a period among its aliases": ("a*cos(2*pi*(x-m)/t) + c", 0, 30, [2, 1, 6.6, 1]),
    "a far step": ("a/(1 + exp(-k*(x-m))) + c", 300, 400, [20, 0.4, 371, 1]),
}


@pytest.mark.slow
@pytest.mark.parametrize(("formula", "lower", "upper", "truth"), CURVES.values(), ids=CURVES)
def test_a_start_of_all_ones_finds_the_curve_between_the_rows_too(formula, lower, upper, truth):
    names = list(dict.fromkeys(re.findall(r"\b[a-w]\b", formula)))
    curve, x = Formula(formula, ["x"], names), np.linspace(lower, upper, 119)[:, None]
    exact = curve(x, truth)
    y = exact[::2] + np.random.default_rng(3).normal(0, 0.02 * np.ptp(exact), 60)
    spec = {"target": "y", "formula": formula, "parameters": dict.fromkeys(names, 1), "folds": 0}
    found = curve(x, values(fit(table(x=x[::2, 0], y=y), spec)))
    assert found == pytest.approx(exact, abs=0.04 * np.ptp(exact))


@pytest.mark.parametrize("sigma", ["sigma", "relative"])
def test_weighted_estimates_and_errors_agree_with_scipys(sigma):
    data, result = case("weights", sigma=sigma)
    x, y, deviations = map(data.numbers, ("x", "y", "y" if sigma == "relative" else sigma))
    peer, covariance = optimize.curve_fit(lambda x, a, n: a * x**n, x, y, [3e4, -1.6], deviations)
    assert values(result) == pytest.approx([28_612, -1.595], rel=1e-4)
    assert values(result) == pytest.approx(peer, rel=1e-5)
    assert errors(result) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    residuals = peer[0] * x ** peer[1] - y
    assert result.residual_sum_of_squares == pytest.approx(np.square(residuals / deviations).sum())
    assert result.rmse == pytest.approx(np.sqrt(np.square(residuals).mean()), rel=1e-3)
    assert result.warnings == []


def test_a_weighted_polynomial_agrees_with_numpys():
    y = X**2 + NOISE * X
    result = fit(table(x=X, s=X / 10, y=y), {"target": "y", "sigma": "s"})
    peer, covariance = np.polyfit(X, y, 2, w=10 / X, cov=True)
    assert values(result) == pytest.approx(peer[::-1])
    assert errors(result) == pytest.approx(np.sqrt(covariance.diagonal())[::-1])


def test_bounds_give_the_non_negative_least_squares():
    data, result = case("bounds", bounds={name: {"lower": 0} for name in "abc"})
    peer, _ = optimize.nnls(np.vander(data.numbers("x"), 3, increasing=True), data.numbers("y"))
    assert values(result) == pytest.approx(peer, rel=1e-9, abs=0)
    assert values(result) == pytest.approx([0, 0.034505, 0.039523], abs=1e-6)
    assert (result.converged, errors(result)[0]) == (True, None)
    (warning,) = result.warnings
    assert "rest on their bounds: a." in warning


@pytest.mark.parametrize(
    ("lower", "upper"), [(0.5, 2), (0.1, 0.25), (0.1, 0.9), (0.35, 0.35), (None, 0.2)]
)
def test_a_bounded_curve_agrees_with_scipys(lower, upper):
    y = 9 * np.exp(-0.3 * X) + 1 + NOISE
    spec = {"target": "y", "formula": "a*exp(-b*x) + c", "parameters": {"a": 1, "b": 1, "c": 0}}
    result = fit(table(x=X, y=y), spec | {"bounds": {"b": {"lower": lower, "upper": upper}}})
    peer = optimize.least_squares(
        lambda p: p[0] * np.exp(-p[1] * X) + p[2] - y,
        [9, upper, 1],
        bounds=([-np.inf, lower or -np.inf, -np.inf], [np.inf, upper + 1e-12, np.inf]),
        ftol=1e-14,
    )
    assert result.converged
    assert values(result) == pytest.approx(peer.x, rel=1e-5)
    assert (lower or 0) <= values(result)[1] <= upper


def test_the_wider_search_keeps_to_the_bounds():
    _, result = case("peak", bounds={"a": {"lower": 0}, "m": {"lower": 1600, "upper": 1700}})
    assert values(result)[1] == pytest.approx(1651.98, abs=0.01)


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        ({"sigma": "z"}, "sigma", "0 or less, as in the dataset's row 2."),
        ({"target": "z", "sigma": "relative"}, "sigma", "a target of 0"),
        ({"sigma": "zz"}, "sigma", "Unknown column"),
        ({"degree": 1, "bounds": {"b9": {"lower": 0}}}, "bounds.b9", "Unknown parameter"),
        ({"bounds": {"b0": {"lower": 1, "upper": 0}}}, "bounds.b0.lower", "swap"),
        ({"method": "gaussian-process", "degree": 2}, "degree", "has none"),
    ],
)
def test_mistakes(spec, field, message):
    with pytest.raises(InputError) as refusal:
        fit(table(x=[1, 2, 3, 4], z=[1, 0, 1, 1], y=[1, 2, 4, 3]), {"target": "y", **spec})
    assert refusal.value.errors[0].field == field
    assert message in refusal.value.errors[0].message


def test_rows_that_only_relative_weights_would_fit_are_named():
    (warning,) = case("weights")[1].warnings
    assert "by up to 167%: the dataset's rows 13," in warning
    assert '"relative"' in warning


def test_a_slip_is_named():
    y = 20 + X + NOISE
    y[7] /= 10
    result = fit(table(x=X, y=y), {"target": "y", "degree": 1})
    assert "the dataset's row 8. Check them" in result.warnings[0]


def test_a_formula_that_misses_a_pattern_is_told_so():
    (warning,) = fit(table(x=X, y=X + np.sin(X) + NOISE), {"target": "y", "degree": 1}).warnings
    assert "A flexible model does far better" in warning


def test_a_polynomial_with_too_many_terms_and_the_runs_number_is_doubted():
    random = np.random.default_rng(0)
    inputs = {name: random.uniform(1, 2, 30) for name in "abcdf"}
    y = 400 / inputs["a"] / inputs["b"] + random.normal(0, 15, 30)
    result = fit(table(trial_run=range(1, 31), **inputs, y=y), {"target": "y"})
    said = " ".join(result.warnings)
    assert result.r_squared > 0.99
    assert "Cross-validation is far below the fit" in said
    assert "'trial_run' seems only to count the rows" in said


@pytest.mark.parametrize("seed", range(6))
def test_the_right_formula_draws_no_warning(seed):
    random = np.random.default_rng(seed)
    x = np.arange(1, 21 + 10 * seed)
    y = 50 * x / (8 + x) + random.normal(0, 1.5, len(x))
    spec = {"target": "y", "formula": "a*x/(b + x)", "parameters": {"a": 1, "b": 1}}
    assert fit(table(x=x, y=y), spec).warnings == []
