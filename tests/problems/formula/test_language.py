"""What formulas mean, at x = 2, y = 3, n = 1, v = [1, 2, 3, 4] and gold."""

import math

import pytest

from cubefront.errors import InputError

PRECEDENCE = {
    "1 + x * y": 7,
    "y - x - 1": 0,
    "12 / x / y": 2,
    "x * y^2": 18,
    "-x^2": -4,
    "-x**2": -4,
    "x^y^2": 512,
    "x^-y": 0.125,
    "x^-1 * 4": 2,
    "2^-x^2": 1 / 16,
    "(-x)^y": -8,
    "x - -y + +1": 6,
    "-7 % y": 2,
    "7 mod x + 7 // x": 4,
    "x^0.5 * x^4 * x^3": 2**7.5,
}
PASTED = {
    "x × y − 1 ÷ 2": 5.5,
    "x·y – 1": 5,
    "SQRT(x*8) + Ln(e)": 5,
    "=POWER(x, 3) * PI()": 8 * math.pi,
    "x² + y⁻¹ + 10¹⁰": 4 + 1 / 3 + 1e10,
    "√(x + 7) * 2 + √4": 8,
    "2*π*x": 4 * math.pi,
    "np.sqrt(4) + math.pi + Math.abs(-x)": 4 + math.pi,
    "[x + y] * {x} + x^{2}": 14,
    "x.^2 .* y": 12,
    "\ufeffx\u00a0+\r\n\ty\u200b ": 5,
    "1.5e−1 + .5 + 2. + 1E2": 102.65,
    "`x` + 1": 3,
}
FUNCTIONS = {
    "log(8, x) + log10(100) + log2(8) + log(e)": 9,
    "atan2(y, x)": math.atan2(3, 2),
    "sin(radians(30)) + degrees(pi)": 180.5,
    "cot(x) + sec(x) + csc(x)": 1 / math.tan(2) + 1 / math.cos(2) + 1 / math.sin(2),
    "floor(-x/4) + ceil(x/4) + trunc(-y/2) + sign(-x)": -2,
    "round(x + 0.5) + round(-y/2) + round(y/7, 2)": 1.43,
    "min(x, y, 1) + max(x,y,7)": 8,
    "max(1,5)": 5,
    "hypot(y, 4) + clip(x, 3, 5) + cbrt(-4*x)": 6,
}
CONDITIONS = {
    "if(x < y, 1, 2)": 1,
    "IF(x ≥ y, 1, 2)": 2,
    "where(x = 2, 1, 2)": 1,
    "1 if x > y else 2 if x ≠ 2 else 3": 3,
    "x > y ? 1 : x < 0 ? 2 : 3": 3,
    "if(1 < x < y <= 3, 1, 0)": 1,
    "if(1 < y < x, 1, 0)": 0,
    "if(x > y or not x > 5 and y == 3, 1, 0)": 1,
    "if(AND(x > 0, y < 0) || !(x > 0), 1, 0)": 0,
    "10 * (x < y)": 10,
    "if(metal == 'gold', 1, 2) + if(“tin” != metal, 10, 20)": 11,
    "metal.price^2": 1600,
}
VECTORS = {
    "v[0] + 10*v[-1]": 41,
    "sum(v[1:3]) + sum(v[:1]) + sum(v[3:99])": 10,
    "v[::-1][0] + sum(v[::2]) + sum(v[:])": 18,
    "prod(v) + mean(v)": 26.5,
    "norm(v[2:])": 5,
    "sum((v - 1)^2)": 14,
    "sum(v[4:]) + prod(v[4:])": 1,
    "min(v) + max(v) + sum(max(v, y))": 18,
    "dot(v, [1, 0, x, 0]) + v[len(v) - 1]": 11,
    "sum(v[1:] - v[:-1]) + max(diff(v)) + cumsum(v)[2]": 10,
    "sum(v > 2) + sum(if(v > 2, v, 0))": 9,
    "v[n] + [10, 20, 30][n + 1] + v[-n]": 36,
    "sum(x, y, v)": 15,
}


@pytest.mark.parametrize(
    ("formula", "expected"), (PRECEDENCE | PASTED | FUNCTIONS | CONDITIONS | VECTORS).items()
)
def test_value(value, formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "name", ["lambda", "σ_max", "pi", "e", "sum", "if", "not", "and", "__class__", "c′", "宽度"]
)
def test_any_name_can_be_the_users_own(value, name):
    assert value(f"{name} * x + sum(v)", {"constants": {name: 7}}) == 24


def test_names_that_look_alike_are_one(value):
    constants = {"\N{MICRO SIGN}": 1, "k1": 10, "wall thickness": 100}
    assert (
        value("\N{GREEK SMALL LETTER MU} + k₁ + `wall thickness`", {"constants": constants}) == 111
    )


@pytest.mark.parametrize(
    "formula",
    [
        "min(sqrt(-x), 1)",
        "max(1, sqrt(-x))",
        "if(sqrt(-x) > 1, 1, 2)",
        "if(not sqrt(-x) == 1, 1, 2)",
        "if(sqrt(-1) > 1, x, y)",
        "sqrt(-x)^0",
        "1^sqrt(-x)",
        "0 * sqrt(-x)",
        "sign(sqrt(-x))",
        "(-x)^(1/3)",
        "v[n + 3]",
        "[1, 2][n / 2]",
        "x % 0",
    ],
)
def test_nan_is_never_hidden(value, formula):
    assert math.isnan(value(formula))


@pytest.mark.parametrize(
    "formula",
    [
        "if(x > 0, 1, sqrt(-x))",
        "if(x < 0 and sqrt(-x) > 1, 0, 1)",
        "if(x > 0 or sqrt(-x) > 1, 1, 0)",
        "[sqrt(-x), 1][n]",
    ],
)
def test_a_branch_not_taken_does_no_harm(value, formula):
    assert value(formula) == 1


@pytest.mark.parametrize(
    ("formula", "position", "advice"),
    [
        ("2x", 2, "'2*x'"),
        ("2(x + 1)", 2, "'2*('"),
        ("(x)(y)", 4, "')*('"),
        ("x(y + 1)", 1, "x*(…)"),
        ("sin²(x)", 5, "sin(x)^2"),
        ("sin x", 5, "needs brackets"),
        ("1,5 * x", 2, "Write 1.5"),
        ("x * (1,000)", 7, "1000 for thousands"),
        ("max(x, 1,5)", 9, "'1, 5' for two values"),
        ("sqrt(1,5)", 1, "1.5, not 1,5"),
        ("max(x; y)", 6, "commas"),
        ("1 000", 3, "Two numbers"),
        ("5% + x", 2, "0.05"),
        ("sin(30°)", 7, "radians(30)"),
        ("|x|", 1, "abs(x)"),
        ("LOG(x)", 1, "log10 or ln"),
        ("x + metl.price", 5, "Did you mean 'metal'?"),
        ("metal.prise", 7, "Did you mean 'price'?"),
        ("sqr(x)", 1, "Did you mean 'sqrt'?"),
        ("E * x", 1, "Unknown name 'E'"),
        ("metal + 1", 7, ".price"),
        ("if(metal == 'gould', 1, 0)", 10, "Did you mean 'gold'?"),
        ("if(metal == gold, 1, 0)", 13, "in quotes"),
        ("v[4]", 2, "from 0 to 3"),
        ("v[0.5]", 2, "whole number"),
        ("sum(v[:n])", 6, "cannot depend on variables"),
        ("v * 2", 3, "sum, max or an index"),
        ("sum(v + v[1:])", 7, "3 and 4 elements"),
        ("mean(v[9:])", 1, "empty"),
        ("sum(t for t in v)", 7, "no loops"),
        ("x <= y", 3, "not a comparison"),
        ("f = x + y", 3, "right side"),
        ("x * (y + 1", 5, "Add the ')'"),
        ("x + y)", 6, "closes nothing"),
        ("x if y", 3, "Add the 'else'"),
        ("x +", 4, "Add a value"),
        (" ", 2, "empty"),
        ("1e999", 1, "too large"),
        ("atan2(x)", 1, "takes 2 arguments, not 1"),
        ("__import__('os')", 1, "Unknown function"),
        ("x.__class__", 3, "Only a choice"),
    ],
)
def test_a_mistake_gives_the_formula_the_position_and_the_fix(build, formula, position, advice):
    with pytest.raises(InputError) as caught:
        build(formula)
    (error,) = caught.value.errors
    assert error.field == "objectives.0.formula"
    assert error.message.startswith(f"At position {position} of {formula!r}: ")
    assert advice in error.message
