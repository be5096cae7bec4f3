"""A result's CSV, and reading a result without its simulator."""

import csv
import json
import re
import sys

import pytest

import cubefront
from cubefront import InputError
from cubefront.results import Result
from tests.support.problems import real
from tests.support.simulators import beam, beam_problem, counted

SMALL = {"algorithm": {"type": "nsga2", "population_size": 10}, "seed": 1}


def optimize(problem, budget=30, **more):
    return cubefront.optimize(problem=problem, stop={"max_evaluations": budget}, **SMALL | more)


def held_by(page):
    return json.loads(re.search(r'id="job">(.*?)</script>', page)[1])


@pytest.mark.parametrize(
    ("variable", "detail", "column"),
    [
        (real("x"), "heat", "design"),
        (real("design"), "heat", "design_"),
        (real("Design"), "heat", "design"),
        (real("design", size=2), "heat", "design"),
        (real("x"), "design", "design_"),
        (real("design"), "design_", "design__"),
    ],
)
def test_a_fronts_csv_numbers_its_designs_and_starts_a_job(variable, detail, column):
    problem = {
        "type": "python",
        "function": lambda d: {"f1": d["y"], "f2": 1 - d["y"], detail: 7 + d["y"]},
        "variables": [variable, real("y")],
        "objectives": [{"name": "f1"}, {"name": "f2"}],
    }
    front = optimize(problem).front
    header, *rows = csv.reader(front.to_csv().splitlines())
    assert header == [*front.to_records()[0], column]
    assert [int(row[-1]) for row in rows] == [*range(1, len(front.solutions) + 1)]
    again = optimize(problem, 10, start=cubefront.read_table(front.to_csv().encode()))
    assert again.evaluations[: len(rows)] == front.solutions


def test_an_empty_fronts_csv_has_the_column_too():
    front = optimize(beam_problem()).front.model_copy(update={"solutions": []})
    assert front.to_csv().split() == ["mass,sag,violation,feasible,design"]


def test_recommend_takes_a_result_or_a_front_and_keywords():
    result = optimize(beam_problem())
    preferences = {"weights": {"sag": 0}, "limits": {"sag": 5}}
    within = [s for s in result.front.solutions if s.objectives["sag"] <= 5]
    choice = cubefront.recommend(result, **preferences)
    assert choice.solution == within[0] != result.front.solutions[0]
    assert choice == cubefront.recommend(result.front, preferences)
    assert choice == cubefront.recommend(result, preferences | {"limits": {}}, limits={"sag": 5})
    with pytest.raises(InputError, match=r"weights\.sagg.*'sag'"):
        cubefront.recommend(result, weights={"sagg": 1})


def test_reading_a_result_calls_no_function():
    function = counted(beam)
    result = optimize(beam_problem(function, baseline={"width": 2, "depth": 0.5}))
    function.calls.clear()
    page = cubefront.report(result, {"solution": 1})
    assert held_by(page)["insights"] == cubefront.explain(result).model_dump()
    assert cubefront.recommend(result).solution in result.front.solutions
    assert (held_by(page)["decision"]["solution"], function.calls) == (1, [])


def test_a_commands_result_is_read_after_its_files_have_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        tmp_path / "deck.template": '{"cost": {{x}}, "heat": {{y}}}',
        tmp_path / "solver.py": "open('result.json', 'w').write(open('deck').read())",
    }
    for path, text in files.items():
        path.write_text(text)
    problem = {
        "type": "command",
        "run": [sys.executable, "-ES", "{{directory}}/solver.py"],
        "templates": {"deck": {"source": "deck.template"}},
        "variables": [real("x"), real("y")],
        "objectives": [{"name": "cost"}, {"name": "wear", "formula": "1 - x + heat"}],
        "constraints": [{"name": "cool", "formula": "heat <= 0.9"}],
    }
    result = optimize(problem, 14)
    insights = cubefront.explain(result)
    for path in files:
        path.unlink()
    for own in (result, Result.model_validate_json(result.model_dump_json())):
        assert cubefront.explain(own) == insights
        assert held_by(cubefront.report(own))["insights"] == insights.model_dump()
        assert cubefront.recommend(own, weights={"wear": 0}).index == 0


def test_a_report_needs_the_spec():
    with pytest.raises(InputError, match="does not say what its problem was"):
        cubefront.report(optimize(beam_problem()).model_copy(update={"spec": None}))
