"""A table remembers its inputs, goals and limits, from its sweep and from its last job."""

import csv
import io
from pathlib import Path

import pytest
import sqlalchemy as sa

import cubefront
from app.datasets.store import DATASETS, stored_form
from app.queue.tables import tasks
from cubefront.client import Client
from cubefront.errors import InputError
from cubefront.sweeps import sweep
from cubefront.tables import Table, add_rows, read_table
from tests.support import command_line
from tests.support.tables import brackets, csv_of, table

QUICK = {"stop": {"max_evaluations": 400}, "front": {"size": 12}, "seed": 1}
GRADES = {"304": {"price": 1}, "316L": {"price": 2}, "None": {"price": 0.5}}
PLATE = {
    "type": "formula",
    "variables": [
        {"name": "Plate depth", "lower": 0.25, "upper": 4.25, "step": 0.5, "unit": "mm"},
        {"name": "ribs", "type": "integer", "lower": 0, "upper": 60, "size": 2},
        {"name": "grade", "type": "choice", "values": GRADES},
    ],
    "constants": {"room": 70},
    "objectives": [
        {"name": "total cost", "formula": "grade.price * `Plate depth` + sum(ribs) / 30"},
        {
            "name": "stiffness",
            "formula": "`Plate depth` + ribs[0] / 9 + ribs[1] / 7",
            "goal": "maximize",
        },
    ],
    "constraints": [
        {"name": "rib count", "formula": "sum(ribs) <= room"},
        {"formula": "`total cost` <= 5 * grade.price"},
    ],
}
SWEEP = {"problem": PLATE, "sampling": {"type": "sobol", "size": 24}, "seed": 1}


def filled_in(suggestions):
    header, *rows = csv.reader(io.StringIO(suggestions.to_csv()))
    for row in rows:
        depth, first, second = map(float, row[:3])
        cost = GRADES[row[3]]["price"] * depth + (first + second) / 30
        row[4:] = cost, depth + first / 9 + second / 7
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]).encode()


def check_front(result):
    assert result.front.goals == {"total_cost": "minimize", "stiffness": "maximize"}
    designs = [s.variables for s in (*result.front.solutions, *result.suggestions.solutions)]
    for design in designs:
        assert (design["Plate_depth"] - 0.25) % 0.5 == 0
        assert type(design["ribs_0"]) is type(design["ribs_1"]) is int
    assert 60 < max(design["ribs_0"] + design["ribs_1"] for design in designs) <= 70


def test_a_sweeps_problem_holds_through_added_rows_and_storage():
    swept = sweep(SWEEP)
    first = cubefront.optimize_table(swept, QUICK, suggestions=3)
    check_front(first)
    longer = add_rows(swept, filled_in(first.suggestions))
    assert longer.rows(24)[0]["grade"] == first.suggestions.solutions[0].variables["grade"]
    # This row is off the steps, and must not shift them.
    stray = {"Plate depth": 0.1, "ribs[0]": 0, "ribs[1]": 0, "grade": 304}
    longer = add_rows(longer, [stray | {"total cost": 0.1, "stiffness": 0.1}])
    named = {
        "inputs": ["Plate depth", "ribs[0]", "ribs[1]", "grade"],
        "objectives": ["total cost", {"name": "stiffness", "goal": "maximize"}],
    }
    check_front(cubefront.optimize_table(Table.load(longer.dump()), QUICK | named, suggestions=1))


def test_a_limit_or_a_goal_is_not_lost_in_silence():
    asked = {"objectives": ["stiffness"], "constraints": ["total_cost <= 4"]}
    warnings = " ".join(
        cubefront.optimize_table(sweep(SWEEP), QUICK | asked, suggestions=0).warnings
    )
    assert "limit 'sum([ribs_0, ribs_1]) <= 70.0' is not among" in warnings
    assert "'stiffness' is minimized" in warnings


@pytest.mark.parametrize(
    ("formula", "remembered"),
    [
        ("x[0] - x[1] == 0.5", "[x_0, x_1][0] - [x_0, x_1][1] == 0.5"),
        ("sum(twice) <= 1", "constraint_c1 <= 0"),
        ("sum(twice) == 1", "constraint_c1 == 0"),
    ],
)
def test_a_limit_is_its_formula_where_the_columns_allow(formula, remembered):
    problem = {
        "type": "formula",
        "variables": [{"name": "x", "lower": 0, "upper": 1, "size": 2}],
        "definitions": {"twice": "2 * x"},
        "objectives": [{"name": "y", "formula": "sum(x)"}],
        "constraints": [{"formula": formula}],
    }
    study = sweep({"problem": problem, "sampling": {"type": "grid", "levels": 3}}).study
    assert study.constraints == [{"name": "c1", "formula": remembered}]


def test_a_permutation_stays_one():
    problem = {
        "type": "formula",
        "variables": [{"name": "p", "type": "permutation", "size": 4}],
        "objectives": [{"name": "y", "formula": "dot(p, [1, 2, 3, 4])"}],
    }
    swept = sweep({"problem": problem, "sampling": {"type": "grid", "levels": {"p": 24}}})
    (best,) = cubefront.optimize_table(swept, QUICK, suggestions=0).front.solutions
    assert list(best.variables.values()) == [3, 2, 1, 0]


WANTED = {
    "inputs": ["w", {"name": "h", "lower": 6, "step": 0.5}, "metal"],
    "objectives": ["mass"],
    "constraints": ["stress <= 200"],
}


def test_the_last_job_is_remembered_only_by_one_that_does_not_start_afresh():
    data = table(**brackets(12))
    with pytest.raises(InputError, match="inputs: This field is required"):
        cubefront.optimize_table(data)
    first = cubefront.optimize_table(data, WANTED | QUICK, suggestions=0)
    longer = add_rows(data, csv_of(**brackets(2, seed=1)))
    again = cubefront.optimize_table(longer, QUICK, suggestions=0)
    for result in (first, again):
        (best,) = result.front.solutions
        assert (best.variables["h"] % 0.5, best.details["stress"] <= 200) == (0, True)
    cubefront.optimize_table(longer, QUICK, inputs=["w", "h"], objectives=["mass"], suggestions=0)
    assert (longer.study.inputs[1], longer.study.constraints) == ({"name": "h", "type": "real"}, [])


def test_inputs_that_differ_only_in_case_have_their_own_suggestions():
    data = read_table(
        b"T,t,y\n" + b"".join(b"%d,%d,%d\n" % (T, t, t) for T in (1, 2) for t in (7, 9))
    )
    found = cubefront.optimize_table(
        data, QUICK, inputs=["T", {"name": "t", "type": "integer"}], objectives=["y"]
    )
    assert sorted(tuple(s.variables.values()) for s in found.suggestions.solutions) == [
        (1, 8),
        (2, 8),
    ]


def test_a_server_remembers_as_the_library_does(server, monkeypatch, tmp_path):
    monkeypatch.setenv("CUBEFRONT_URL", server.url)
    monkeypatch.chdir(tmp_path)
    here = sweep(SWEEP)
    with Client(server.url) as client:
        swept = client.datasets.get(client.sweeps.wait(client.sweeps.submit(SWEEP)).dataset_id)
        assert swept.study == here.study
        result = client.datasets.optimize(swept, QUICK, suggestions=2)
        check_front(result)
        Path("next.csv").write_bytes(filled_in(result.suggestions))
        shown = command_line.cubefront("datasets", "add", swept.id, "next.csv").out
        assert "26 rows" in shown
        assert "Limit: sum([ribs_0, ribs_1]) <= 70.0" in shown

        # The table of a program that was swept here.
        sent = client.datasets.upload(here)
        assert [(c.type, c.unit) for c in sent.columns] == [(c.type, c.unit) for c in here.columns]
        found = command_line.cubefront(
            "datasets", "optimize", sent.id, "--suggestions", 0, "--json"
        )
        assert list(found.json()["front"]["solutions"][0]["constraints"]) == ["rib count", "c2"]

        plain = client.datasets.upload(csv_of(**brackets(8)))
        client.datasets.submit_job(plain, WANTED | QUICK)
        longer = client.datasets.add_rows(plain, [{"w": 12}])
        assert longer.study.constraints == [{"formula": "stress <= 200"}]


def test_a_table_swept_by_an_earlier_release_takes_its_study_from_the_sweep(make_api, database_url):
    api = make_api(database_url=database_url)
    id = api.post("/v1/sweeps", json=SWEEP).json()["id"]
    swept = sweep(SWEEP)
    old = stored_form(Table(swept.columns, swept.series), None)
    with api.database.writing() as connection:
        owner = connection.scalar(sa.select(tasks.c.owner))
        dataset = DATASETS.create(connection, owner, None, sweep_id=id, **old)
    assert api.get(f"/v1/datasets/{dataset}").json()["study"] == swept.study.model_dump()
    api.delete(f"/v1/sweeps/{id}")
    assert api.get(f"/v1/datasets/{dataset}").json()["study"] is None
