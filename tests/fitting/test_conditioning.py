"""Ill-conditioned fits, against the same models in well-scaled inputs or in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import least_squares

from cubefront.fitting import fit
from tests.support.tables import table

STEPS = np.arange(31.0)
U = STEPS / 15 - 1
NOISE = np.random.default_rng(1).normal(0, 0.02, len(U))
YEARS, DAYS, SECONDS = 1990 + STEPS, 2_460_000 + STEPS, 1.7e9 + 120 * STEPS


def polynomial(x, y, degree, **more):
    formula = " + ".join(f"c{k}*x^{k}" for k in range(degree + 1))
    spec = {"formula": formula, "parameters": {f"c{k}": 1 for k in range(degree + 1)}}
    return fit(table(x=x, y=y, **more), {"target": "y", "sigma": next(iter(more), None), **spec})


def least(x, y, degree, sigma=None):
    """The least sum of squares, by Gram-Schmidt on fractions."""
    x, y, sigma = (np.array([*map(Fraction, v)]) for v in (x, y, x**0 if sigma is None else sigma))
    columns = [x**k / sigma for k in range(degree + 1)] + [y / sigma]
    while len(columns) > 1:
        first, *others = columns
        columns = [other - first * (first @ other / (first @ first)) for other in others]
    return float(columns[0] @ columns[0])


@pytest.mark.parametrize(
    ("x", "degree"), [(DAYS, 2), (-DAYS, 2), (SECONDS, 2), (YEARS, 4), (YEARS, 5)]
)
def test_a_written_out_polynomial_on_dates_reaches_the_least_squares(x, degree):
    y = 10 + 3 * U + U**degree + NOISE
    result, centred = polynomial(x, y, degree), polynomial(U, y, degree)
    assert (result.converged, result.anova.regression.degrees_of_freedom) == (True, degree + 1)
    assert result.residual_sum_of_squares == pytest.approx(least(x, y, degree), rel=0.03)
    assert result.cross_validation.rmse == pytest.approx(centred.cross_validation.rmse, rel=0.1)
    top, peer = (own.parameters[f"c{degree}"] for own in (result, centred))
    assert top.standard_error * (np.ptp(x) / 2) ** degree == pytest.approx(
        peer.standard_error, 0.05
    )


@pytest.mark.parametrize(("x", "degree"), [(DAYS, 3), (DAYS, 6), (SECONDS, 3), (YEARS, 7)])
def test_one_that_64_bits_cannot_hold_says_so_and_its_advice_works(x, degree):
    y = 10 + 3 * U + U**degree + NOISE
    result = polynomial(x, y, degree)
    assert not result.converged
    assert "rounding hides the least squares" in result.warnings[0]
    assert "told apart" not in str(result.warnings)
    origin = float(result.warnings[0].rpartition("(x - ")[2].rstrip(")."))
    cured = polynomial(x - origin, y, degree)
    assert cured.residual_sum_of_squares == pytest.approx(least(x, y, degree))


def test_exact_data_on_years_converge_without_a_warning():
    result = polynomial(YEARS, 10 + 3 * U + U**3, 3)
    assert (result.converged, result.warnings) == (True, [])


@pytest.mark.parametrize(
    ("x", "degree", "sigma"),
    [
        (STEPS / 32, 17, None),
        (STEPS / 32, 24, None),
        (10.0 ** (STEPS // 4), 7, None),
        (U, 2, np.where(STEPS == 7, 1e-12, 1)),
    ],
    ids=["high degree", "higher", "decades", "a pinned row"],
)
def test_other_causes_reach_the_least_squares_or_say_so(x, degree, sigma):
    y = np.sin(STEPS) + NOISE
    result = polynomial(x, y, degree, **({} if sigma is None else {"s": sigma}))
    assert not result.converged or result.residual_sum_of_squares == pytest.approx(
        least(x, y, degree, sigma), rel=0.03
    )


@pytest.mark.parametrize(
    ("formula", "link"),
    [("exp(a + b*x + c*x^2)", np.exp), ("1/(1 + a + b*x + c*x^2)", np.reciprocal)],
)
def test_a_non_linear_formula_on_dates_reaches_the_least_squares(formula, link):
    y = link(1 + U / 2 + U**2) + NOISE
    peer = least_squares(lambda p: link(np.polyval(p, U)) - y, [1, 0.5, 1])
    spec = {"target": "y", "formula": formula, "parameters": dict.fromkeys("abc", 0), "folds": 0}
    result = fit(table(x=DAYS, y=y), spec)
    assert result.converged
    assert result.residual_sum_of_squares == pytest.approx(2 * peer.cost, rel=0.01)


@pytest.mark.slow
def test_a_term_that_the_others_dwarf_is_not_taken_for_redundant():
    y = 9 + 2 * U + 4 * U**2 + NOISE
    spec = {"target": "y", "formula": "k*(1 + b*x + c*x^2)", "parameters": dict.fromkeys("kbc", 1)}
    result = fit(table(x=SECONDS, y=y), spec)
    assert not result.converged or result.residual_sum_of_squares < 1.03 * least(U, y, 2)


@pytest.mark.parametrize(
    "formula",
    ["a + (b + c)*day", "a + b*w*h + c*area", "a + b*w + c*min(w, 100)", "a + b*on + c*on^2"],
)
def test_true_redundancy_still_converges(formula):
    w, h = 10 + STEPS / 3, 5 + np.sin(STEPS)
    data = table(day=DAYS, w=w, h=h, area=w * h, on=2000 + STEPS % 2, y=U + NOISE)
    result = fit(data, {"target": "y", "formula": formula, "parameters": dict.fromkeys("abc", 1)})
    assert (result.converged, result.anova.regression.degrees_of_freedom) == (True, 2)
    assert "cannot be told apart" in result.warnings[0]


def test_redundancy_is_still_seen_where_a_tail_underflows():
    x = np.linspace(0, 30, 300)
    spec = {"target": "y", "formula": "a*b*exp(-x^2)", "parameters": {"a": 1e-4, "b": 1e4}}
    result = fit(table(x=x, y=np.exp(-(x**2))), spec)
    assert (result.converged, result.anova.regression.degrees_of_freedom) == (True, 1)
