import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.problems.formula.language import Formula
from cubefront.problems.formula.language.machine import Op

ROWS = np.linspace(0.11, 0.83, 9)[:, None]


@pytest.mark.parametrize(
    "text",
    [
        *(f"b * {op.name.lower()}(a * x + {int(op == Op.ACOSH)})" for op in Op if op >= Op.ABS),
        "(a + x) / (b - x) * a",
        "(a * x)^b + a^2",
        "mod(5 * a, b * x)",
        "min(a, b * x) + max(a * x, b / 3)",
        "atan2(a * x, b)",
        "if(x < 0.5, a * sqrt(b * (0.5 - x)), b)",
    ],
)
def test_the_jacobian_matches_differences(text):
    formula, at = Formula(text, ["x"], ["a", "b"]), np.array([0.7, 1.3])
    differences = [(formula(ROWS, at + h) - formula(ROWS, at - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    np.testing.assert_allclose(formula.jacobian(ROWS, at).T, differences, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("text", ["a * x^b", "sqrt(a * b * x)"])
def test_a_row_at_zero_has_zero_derivatives(text):
    assert Formula(text, ["x"], ["a", "b"]).jacobian(np.zeros((1, 1)), [2, 0.5]).tolist() == [
        [0, 0]
    ]


def test_only_the_names_in_use_are_asked_for():
    formula = Formula("k * z - x", ["x", "y", "z"], ["j", "k"])
    assert (formula.inputs, formula.parameters) == (["x", "z"], ["k"])
    assert formula(np.asfortranarray([[1, 2], [3, 4]]), [10]).tolist() == [19, 37]
    with pytest.raises(ValueError, match="Give the columns"):
        formula(np.zeros((2, 1)), [10])


def test_a_name_is_an_input_or_a_parameter():
    with pytest.raises(InputError, match="both"):
        Formula("x", ["x"], ["x"])
