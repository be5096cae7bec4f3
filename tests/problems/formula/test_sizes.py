"""No formula hits a recursion limit, hangs or eats memory."""

import math

import numpy as np
import pytest

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.problems.formula.language import Formula
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op

LONG = [{"name": "w", "lower": 0, "upper": 1, "size": 1000}]


@pytest.fixture(autouse=True)
def server_limits():
    with Limits().applied():
        yield


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        pytest.param(" + ".join(f"{i}*x" for i in range(1000)), 999_000, id="1,000 terms"),
        pytest.param("x+" * 24_999 + "x ", 50_000, id="50,000 characters"),
        pytest.param("(" * 20_000 + "x" + ")" * 20_000, 2, id="brackets"),
        pytest.param("abs(" * 9_000 + "x" + ")" * 9_000, 2, id="calls"),
        pytest.param("-" * 20_001 + "x", -2, id="signs"),
        pytest.param("n^" * 10_000 + "x", 1, id="powers"),
        pytest.param("0 if x<0 else " * 3_000 + "y", 3, id="conditionals"),
        pytest.param("9^9^9^9^9", math.inf, id="tower"),
    ],
)
def test_long_and_deep_formulas(value, formula, expected):
    assert value(formula) == expected


def test_thousands_of_chained_definitions_in_reverse(value):
    definitions = {f"d{i}": f"(d{i + 1} + d{i + 1}) / 2 + 1" for i in range(5000)} | {"d5000": "x"}
    assert value("d0", {"definitions": definitions}) == 5002


def test_conditions_that_double_stay_small(value):
    definitions = {f"d{i}": f"d{i + 1} and d{i + 1}" for i in range(200)} | {"d200": "x > 0"}
    assert value("d0", {"definitions": definitions}) == 1


def test_a_long_cycle_is_refused_briefly(build):
    with pytest.raises(InputError, match="cycle") as caught:
        build(definitions={f"d{i}": f"d{(i + 1) % 5000}" for i in range(5000)})
    assert len(str(caught.value)) < 200


def test_a_thousand_indexed_terms_are_ordinary(build):
    formula = " + ".join(f"k[{i}] * w[{i}]" for i in range(1000))
    problem = build(formula, variables=LONG, constants={"k": list(range(1000))})
    assert problem.evaluate(np.ones((1, 1000))).objectives == 499_500


def test_a_full_batch_of_long_vectors(build):
    problem = build("sum((w - mean(w))^2)", variables=LONG)
    values = np.random.default_rng(1).random((5000, 1000))
    found = problem.evaluate(values).objectives[:, 0]
    np.testing.assert_allclose(found, 1000 * values.var(axis=1))


def test_a_long_sum_needs_few_registers_and_shares_repeats():
    graph = Graph()
    total = graph.input(0)
    for term in range(1000):
        total = graph.apply(Op.ADD, total, graph.apply(Op.SIN, graph.input(0)))
        total = graph.apply(Op.ADD, total, graph.apply(Op.SQRT, graph.number(term + 0.1)))
    program = graph.program([total])
    assert program.registers <= 5
    assert [(program.code[:, 0] == op).sum() for op in (Op.SIN, Op.SQRT)] == [1, 0]


def test_too_many_characters_name_the_setting():
    with pytest.raises(InputError, match="CUBEFRONT_MAX_FORMULA_CHARACTERS"):
        Formula("x+" * 25_000 + "x", ["x"])


@pytest.mark.parametrize(
    "formula",
    [
        pytest.param("sum(" + "sin(" * 5000 + "w" + ")" * 5001, id="new steps"),
        pytest.param("+".join(["sum(w)"] * 5000), id="shared steps"),
        pytest.param("+".join(["w[w[0]]"] * 5000), id="varying indices"),
        pytest.param("sum(" + ",".join("w" * 20_000) + ")", id="one call"),
        pytest.param("sum(" + "<".join("w" * 20_000) + ")", id="one chain"),
    ],
)
def test_too_much_work_names_the_setting(build, formula):
    limits = Limits(max_formula_operations=50_000)
    with limits.applied(), pytest.raises(InputError, match="CUBEFRONT_MAX_FORMULA_OPERATIONS"):
        build(formula, variables=LONG)
