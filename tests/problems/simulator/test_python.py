import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.problems.python import PythonSpec

EXAMPLE = Path(__file__).parents[3] / "examples" / "cantilever"
VALUES = np.array([[0.5, 2, 1, 1, 2], [0.25, 0, 0, 3, 4]])


def problem_of(function, **fields):
    variables = [
        {"name": "x", "lower": 0, "upper": 1},
        {"name": "n", "type": "integer", "lower": 0, "upper": 3},
        {"name": "metal", "type": "choice", "values": ["tin", "gold"]},
        {"name": "v", "lower": 0, "upper": 9, "size": 2},
    ]
    outputs = {"objectives": [{"name": "f"}], "constraints": [{"name": "g"}]}
    spec = {"function": function, "variables": variables, **outputs, **fields}
    return PythonSpec.parse(spec).build()


def results(function, **fields):
    return np.hstack(problem_of(function, **fields).evaluate(VALUES)).tolist()


def test_a_design_arrives_in_the_users_own_types():
    seen = []
    results(lambda design: seen.append(design) or (0, 0))
    assert {name: type(value) for name, value in seen[0].items()} == {
        "x": float,
        "n": int,
        "metal": str,
        "v": np.ndarray,
    }
    assert [design["metal"] for design in seen] == ["gold", "tin"]


@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (lambda d: {"g": d["v"].sum(), "f": d["x"], "unused": "text"}, False),
        (lambda d: (d["x"], d["v"].sum()), False),
        (lambda d: np.array([d["x"], d["v"].sum()]), False),
        (lambda d: {"f": d["x"], "g": d["v"].sum(axis=1)}, True),
        (lambda d: [d["x"], d["v"].sum(axis=1)], True),
        (lambda d: np.column_stack([d["x"], d["v"].sum(axis=1)]), True),
    ],
)
def test_forms_of_answer(function, vectorized):
    assert results(function, vectorized=vectorized) == [[0.5, 3], [0.25, 7]]


def test_a_function_cannot_change_the_designs():
    def spoil(design):
        design["v"] *= 0
        return 0, 0

    results(spoil, vectorized=True)
    assert VALUES[:, 3:].all()


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_fails_only_its_own_design(vectorized):
    calls = []

    def function(design):
        calls.append(design)
        if np.any(design["n"] == 0):
            raise ValueError("no bolts")
        return design["x"], 0

    problem = problem_of(function, vectorized=vectorized)
    rows = problem.observe(VALUES)
    np.testing.assert_array_equal(rows.objectives, [[0.5], [np.nan]])
    assert rows.errors == {1: "the function <function> raised ValueError('no bolts')"}
    assert len(calls) == 2 + vectorized


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda d: (1, np.log(-1)), "gave nan for 'g'"),
        (lambda d: {"f": 1}, "returned no 'g'"),
        (lambda d: None, "not one value for each of ['f', 'g']"),
        (lambda d: ((-1) ** 0.5, 1), "for 'f'"),
        (lambda d: (1, d["x"] < 1), "returned True for 'g'"),
        (lambda d: (1, d["v"]), "for 'g'"),
        (lambda d: (1, [1, [2]]), "for 'g'"),
        (lambda d: sys.exit(3), "raised SystemExit"),
    ],
)
def test_a_bad_answer_is_a_failed_evaluation_with_its_reason(function, reason):
    assert not np.isfinite(results(function)).all(axis=1).any()
    assert reason in problem_of(function).observe(VALUES).errors[0]


@pytest.mark.parametrize("name", ["math:sqrt", "math.sqrt", "<function>"])
def test_a_name_is_never_an_import_path(name):
    with pytest.raises(InputError, match=r"Unknown function .* entry-point group"):
        problem_of(name)


def test_the_example_installs_and_is_found_by_name(tmp_path, monkeypatch):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", tmp_path, EXAMPLE], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    posted = json.loads((EXAMPLE / "job.json").read_text())["problem"]
    for spec in (posted, PythonSpec.example):
        outputs = PythonSpec.parse(spec).build().evaluate(np.array([[0.1, 0.1]]))
        np.testing.assert_allclose(np.hstack(outputs), [[157, 0.016, -0.25]])
