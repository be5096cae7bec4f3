"""Fits against SciPy's and NumPy's regressions, closed forms, and data that cannot be fitted."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.fitting import fit, squares
from cubefront.problems.formula.language import Formula
from tests.support.tables import table

X = np.linspace(1, 10, 30)
NOISE = np.random.default_rng(1).normal(0, 0.1, len(X))
LINE = 2 + 3 * X + NOISE


def fitted(formula, y=LINE, x=X, **parameters):
    return fit(table(x=x, y=y), {"target": "y", "formula": formula, "parameters": parameters})


def values(result):
    return [estimate.value for estimate in result.parameters.values()]


def errors(result):
    return [estimate.standard_error for estimate in result.parameters.values()]


def test_a_line_agrees_with_linear_regression():
    result, peer = fitted("a + b*x", a=0, b=0), stats.linregress(X, LINE)
    assert values(result) == pytest.approx([peer.intercept, peer.slope])
    assert errors(result) == pytest.approx([peer.intercept_stderr, peer.stderr])
    assert result.r_squared == pytest.approx(peer.rvalue**2)
    interval = stats.t.interval(0.95, 28, peer.slope, peer.stderr)
    assert result.parameters["b"].confidence_interval == pytest.approx(interval)
    assert result.points.observed == LINE.tolist()
    assert result.points.fitted == pytest.approx(peer.intercept + peer.slope * X)
    assert result.model.inputs["x"].model_dump() == {"minimum": 1, "maximum": 10}


def test_the_anova_table_has_the_papers_form():
    result = fitted("a + b*x", x=[0, 1, 2, 3], y=[1, 3, 2, 6], a=0, b=0)
    # The line is 0.9 + 1.4 x, with residuals 0.1, 0.7, -1.7 and 0.9.
    assert [list(row.values()) for row in result.anova.model_dump().values()] == [
        pytest.approx([45.8, 2, 22.9]),
        pytest.approx([4.2, 2, 2.1]),
        [50, 4, None],
        [14, 3, None],
    ]
    assert result.r_squared == pytest.approx(0.7)


def test_leaving_out_one_row_at_a_time_gives_the_press_statistic():
    x, y = X[:12], LINE[:12]
    result = fit(table(x=x, y=y), {"target": "y", "degree": 1, "folds": 20})
    design = np.vander(x, 2)
    hat = design @ np.linalg.pinv(design)
    press = (((y - hat @ y) / (1 - hat.diagonal())) ** 2).sum()
    assert result.cross_validation.folds == 12
    assert result.cross_validation.rmse == pytest.approx(np.sqrt(press / 12))


def test_cross_validation_exposes_a_fit_to_noise():
    result = fit(table(x=X[:12], y=NOISE[:12]), {"target": "y", "degree": 8})
    assert result.r_squared > 0.3 > -1 > result.cross_validation.r_squared


def test_many_rows_agree_with_curve_fit():
    random = np.random.default_rng(2)
    x = random.uniform(0, 10, 9_000)
    y = 5 * np.exp(-0.4 * x) + 1 + random.normal(0, 0.05, len(x))
    y[1234] += 3
    result = fitted("a*exp(-b*x) + c", x=x, y=y, a=1, b=1, c=0)
    peer, covariance = optimize.curve_fit(lambda x, a, b, c: a * np.exp(-b * x) + c, x, y)
    assert values(result) == pytest.approx(peer, rel=1e-6)
    assert errors(result) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert 900 < len(result.points.rows) <= 1_000
    assert 1235 in result.points.rows


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(-9, 9), st.integers(-9, 9))
def test_units_do_not_matter(x_power, y_power):
    y = 4 * X / (2 + X) + NOISE / 10
    plain = fitted("a*x/(b + x)", y=y, a=1, b=1)
    x_unit, y_unit = 10.0**x_power, 10.0**y_power
    scaled = fitted("a*x/(b + x)", x=X * x_unit, y=y * y_unit, a=y_unit, b=x_unit)
    assert np.divide(values(scaled), [y_unit, x_unit]) == pytest.approx(values(plain), rel=1e-7)
    assert np.divide(errors(scaled), [y_unit, x_unit]) == pytest.approx(errors(plain), rel=1e-6)


@pytest.mark.parametrize("start", [0, 1])
def test_exact_data_from_a_careless_start_and_through_zero(start):
    result = fitted("a*x^b", x=X - 1, y=250 * (X - 1) ** 0.5, a=start, b=start)
    assert (result.converged, result.warnings) == (True, [])
    assert values(result) == pytest.approx([250, 0.5], rel=1e-10)


def test_a_response_surface_recovers_its_polynomial():
    u, v = np.array(list(itertools.product([-1, 0, 1, 2], [1, 2, 4]))).T
    data = table(u=u, v=v, note=["run"] * 12, y=1 + 2 * u - v + 0.5 * u * v + 3 * v**2)
    result = fit(data, {"target": "y"})
    assert result.formula == "b0 + b1*u + b2*v + b3*u^2 + b4*u*v + b5*v^2"
    assert values(result) == pytest.approx([1, 2, -1, 0, 0.5, 3], abs=1e-10)
    (warning,) = result.warnings
    assert "taken as inputs: ['u', 'v']" in warning
    assert fit(data, {"target": "y", "inputs": ["u", "v"]}).warnings == []


def test_a_polynomial_far_from_zero_keeps_its_accuracy():
    result = fit(table(year=X + 2000, y=np.sin(X / 3)), {"target": "y", "degree": 6})
    peer = np.polynomial.Polynomial.fit(X + 2000, np.sin(X / 3), 6)
    model = Formula(result.model.formula, ["year"], list(result.model.parameters))
    assert model(np.array([[2003.3]]), values(result)) == pytest.approx(peer(2003.3), rel=1e-10)
    assert result.warnings == []


def test_a_polynomial_leaves_out_powers_that_the_data_cannot_show():
    result = fit(table(x=X, on=np.arange(30) % 2, y=LINE), {"target": "y", "inputs": ["x", "on"]})
    assert result.formula == "b0 + b1*x + b2*on + b3*x^2 + b4*x*on"
    assert "'on' takes only 2 values" in result.warnings[0]


@pytest.mark.parametrize("formula", ["c + a*b*x", "c + (a + b)*x", "c + a*exp(b)*x"])
def test_parameters_that_cannot_be_told_apart_are_named(formula):
    result, line = fitted(formula, a=1, b=1, c=0), fitted("c + a*x", a=1, c=0)
    assert "cannot be told apart: a, b." in result.warnings[0]
    assert errors(result) == [None, None, pytest.approx(errors(line)[1])]
    assert result.residual_sum_of_squares == pytest.approx(line.residual_sum_of_squares)
    assert result.anova.residual.degrees_of_freedom == 28


def test_parameters_that_can_hardly_be_told_apart_are_named():
    result = fitted("c + a*x + b*x^1.0001", a=1, b=1, c=0)
    assert "can hardly be told apart from others: a, b." in result.warnings[0]


def test_a_parameter_without_effect_is_named():
    result = fitted("a*x + b*floor(x/100)", a=1, b=1)
    assert "no effect at the values found: b." in result.warnings[0]


def test_a_minimum_at_infinity_is_not_passed_off_as_an_estimate():
    result = fitted("a*(1 - exp(-b^2*x))", y=X**2, a=1, b=1)
    assert errors(result) == [None, None]
    assert result.warnings


def test_a_fit_that_runs_out_of_time_gives_its_best_so_far(monkeypatch):
    data = table(x=X, y=np.exp(X / 3) + NOISE)
    spec = {"target": "y", "formula": "a*exp(b*x)", "parameters": {"a": 5, "b": 2}}
    monkeypatch.setattr(squares.time, "monotonic", itertools.count().__next__)
    result = fit(data, spec, max_seconds=25)
    assert not result.converged
    assert "did not converge" in result.warnings[0]
    assert "ran out of time" in result.warnings[0]
    assert result.residual_sum_of_squares < ((5 * np.exp(2 * X)) ** 2).sum() / 2
    assert (errors(result), result.cross_validation) == ([None, None], None)
    with pytest.raises(InputError, match="takes longer than a fit may"):
        fit(data, spec, max_seconds=0)


def test_incomplete_rows_are_left_out_and_named():
    data = table(x=[1, 2, "", 4, 5], y=[2, 4, 99, "n/a", 10], other=["", 1, 1, 1, 1])
    result = fit(data, {"target": "y", "formula": "a*x", "parameters": {"a": 1}})
    assert (values(result), result.points.rows) == (pytest.approx([2]), [1, 2, 5])
    assert "rows 3, 4" in result.warnings[0]


def test_columns_go_by_their_headers_too():
    data = table(**{"T": X, "Flow rate (l/s)": LINE})
    spec = {"formula": "flow_rate = t0 + k*T", "parameters": {"t0": 0, "k": 1}}
    result = fit(data, {"target": "Flow rate (l/s)", **spec})
    assert (result.formula, list(result.model.inputs)) == ("t0 + k*T", ["T"])


def test_a_constant_target_has_no_r_squared():
    result = fitted("a + b*x", y=[0.1] * 30, a=1, b=1)
    assert (result.r_squared, result.converged) == (None, True)


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        ({"target": "yy"}, "target", "Did you mean 'y'"),
        ({"target": "soil"}, "target", "holds text"),
        ({"formula": "a*dept", "parameters": {"a": 1}}, "formula", "'depth'"),
        ({"formula": "a*soil", "parameters": {"a": 1}}, "formula", "holds text"),
        ({"formula": "a*y", "parameters": {"a": 1}}, "formula", "is the target"),
        ({"formula": "a*depth"}, "parameters", "starting value"),
        ({"formula": "a*depth", "parameters": {"a": 1, "b": 1}}, "parameters.b", "does not use"),
        ({"formula": "depth", "parameters": {"depth": 1}}, "parameters.depth", "A column has"),
        ({"formula": "log(a - depth)", "parameters": {"a": 3.5}}, "parameters", "row 4, depth = 4"),
        ({"formula": "a+b+c+d", "parameters": dict.fromkeys("abcd", 1)}, "parameters", "are 4."),
        ({"formula": "a", "parameters": {"a": 1}, "degree": 1}, "degree", "for polynomials"),
        ({"parameters": {"a": 1}}, "formula", "Give the formula"),
        ({"degree": 6}, "degree", "MAX_FIT_PARAMETERS"),
        ({"folds": 1}, "folds", "2 or more"),
    ],
)
def test_mistakes_name_their_field_and_cause(spec, field, message):
    data = table(depth=[1, 2, 3, 4], soil=list("abcd"), y=[1, 2, 4, 3])
    with Limits(max_fit_parameters=5).applied(), pytest.raises(InputError) as refusal:
        fit(data, {"target": "y", **spec})
    assert refusal.value.errors[0].field == field
    assert message in refusal.value.errors[0].message


def test_a_specs_mistakes_come_all_at_once():
    spec = {"target": 3, "formula": "a*x", "degree": 2, "inputs": ["x"], "folds": 1}
    with pytest.raises(InputError) as refusal:
        fit(table(x=[1, 2, 3], y=[1, 2, 4]), spec)
    fields = {error.field for error in refusal.value.errors}
    assert fields == {"target", "parameters", "degree", "inputs", "folds"}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from(
        ["a*x^b", "exp(a*x) + b", "a/(x - b)", "sqrt(a*x + b)", "a*sin(b*x)", "a*x + b"]
    ),
    st.lists(
        st.tuples(*[st.floats(-1e200, 1e200) | st.integers(0, 5)] * 2), min_size=3, max_size=5
    ),
    st.sampled_from([0, 1, -2, 1e-300, 1e100]),
)
def test_any_data_give_finite_results_or_a_message(formula, rows, start):
    x, y = zip(*rows, strict=True)
    spec = {"target": "y", "formula": formula, "parameters": {"a": start, "b": 1}}
    try:
        result = fit(table(x=x, y=y), spec, max_seconds=0.1)
    except InputError:
        return
    assert result.converged or result.warnings


def test_a_fit_that_is_worse_than_a_constant_says_so():
    assert "worse than a constant" in fitted("a*x + e*x^4", a=1).warnings[-1]
