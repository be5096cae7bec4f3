"""The forms offer nothing that is then refused."""

import json

import pytest
from playwright.sync_api import expect

from cubefront.errors import InputError
from cubefront.experiments import ExperimentSpec
from cubefront.job import JobSpec
from cubefront.sweeps import SweepSpec
from tests.dashboard.steps import editor, enter, field, formulas

SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}
DAM = {"type": "rockfill-dam", "materials": {"1": {"core": SOIL, "shell": SOIL}}}
REGRESSION = DAM | {"model": "regression"}
OWN = formulas("2", constraints=[{"name": "c", "formula": "1 <= 2"}]) | {
    "variables": [
        {"name": "x", "lower": 1, "upper": 4, "size": 2},
        {"name": "metal", "type": "choice", "values": ["tin", "gold"]},
    ]
}
STRENGTHS = {
    "power_law": {"coefficient": 2, "exponent": 0.8},
    "undrained": {"intercept": 15, "angle": 10},
}
YET_TO_TYPE = ("This field is required", "Give a value for this", "Give at least one value")

# Each option of each list in turn, always from the same request.
WALK = """async (editor, start) => {
  const type = (input, text) => {
    input.value = text;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const lists = () => [...document.querySelectorAll(".composer > form select")];
  const load = async () => type(editor, start);
  const requests = [];
  await load();
  for (const [place, list] of lists().entries()) {
    for (const [index, { text, selected }] of [...list.options].entries()) {
      if (selected || !text) continue;
      await load();
      const own = lists()[place];
      const name = `${own.closest("[data-name]").dataset.name}: ${text}`;
      own.selectedIndex = index;
      await own.dispatchEvent(new Event("change", { bubbles: true }));
      requests.push([name, editor.value]);
    }
  }
  return requests;
}"""


def with_strengths(part):
    return part | {name: own for name, own in STRENGTHS.items() if part.get(name) == {}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noun", "spec", "start"),
    [
        ("job", JobSpec, {"problem": OWN}),
        ("job", JobSpec, {"problem": DAM, "stop": {"max_seconds": 9}}),
        ("job", JobSpec, {"problem": REGRESSION, "stop": {"max_iterations": 9}}),
        ("sweep", SweepSpec, {"problem": OWN, "sampling": {"type": "grid", "levels": 3}}),
        (
            "experiment",
            ExperimentSpec,
            {"problems": [DAM, REGRESSION], "algorithms": [{"type": "rcr-mopso"}]},
        ),
    ],
)
def test_no_choice_is_refused(visit, server, noun, spec, start):
    page = visit(f"{server.url}/#/{noun}s/new")
    requests, refused = editor(page).evaluate(WALK, json.dumps(start)), []
    assert len(requests) > 30
    for choice, text in requests:
        try:
            spec.parse(json.loads(text, object_hook=with_strengths))
        except InputError as error:
            refused += [(choice, e) for e in error.errors if not e.message.startswith(YET_TO_TYPE)]
    assert refused == []


def test_each_dam_of_an_experiment_is_offered_what_its_own_model_takes(visit, server):
    page = visit(f"{server.url}/#/experiments/new")
    editor(page).fill(json.dumps({"problems": [DAM, REGRESSION]}))
    offered = [field(page, f"problems.{n}.materials.1.core.power_law").count() for n in (0, 1)]
    assert offered == [1, 0]


def test_a_fit_is_not_offered_its_target_as_an_input(visit, server):
    dataset = server.http.post("/v1/datasets", content="a,b,c\n1,2,3\n2,5,4\n").json()
    page = visit(f"{server.url}/#/tables/{dataset['id']}")
    inputs = page.locator("section", has_text="Fit a model").locator(".labels label")
    expect(inputs).to_have_text(["a", "b"])
    enter(page, {"target": "a"})
    expect(inputs).to_have_text(["b", "c"])


def test_a_job_is_offered_the_jobs_and_tables_that_have_its_variables(visit, server):
    problems = [
        formulas("1", variables=[{"name": n, "lower": 0, "upper": 1}]) for n in ("kerf", "lip")
    ]
    for name, problem in zip(("Kerf", "Lip"), problems, strict=True):
        server.run_job({"name": name, "problem": problem, "stop": {"max_evaluations": 5}})
        server.http.post(f"/v1/datasets?name={name}", content=f"{name} (mm),f1\n1,2\n")
    page = visit(f"{server.url}/#/jobs/new")
    editor(page).fill(json.dumps({"problem": problems[0]}))
    for source in ("job_id", "dataset_id"):
        options = field(page, f"start.{source}").locator("option").all_text_contents()
        assert [text.split(" · ")[0] for text in options] == ["none", "Kerf"]
