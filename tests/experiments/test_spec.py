import json
from pathlib import Path

import pytest

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.experiments import ExperimentSpec
from cubefront.problems.external import ExternalSpec

EXAMPLES = Path(__file__).parents[2] / "examples"


def resolve(spec, **changes):
    with Limits().applied():
        return ExperimentSpec.parse({**spec, **changes}).resolved()


@pytest.mark.parametrize(("name", "runs"), [("paper-study", 540), ("ablation-study", 720)])
def test_the_examples_fit_the_limits_also_at_equal_iterations(name, runs):
    spec = json.loads((EXAMPLES / f"{name}.json").read_text())
    jobs = resolve(spec).jobs()
    assert len(jobs) == runs
    assert {(j.stop.max_evaluations, j.front.selection) for j in jobs} == {(10_000, "population")}
    assert len(resolve(spec, stop={"max_iterations": 99}).jobs()) == runs


def test_every_row_has_the_same_seeds_and_more_runs_only_add_to_them(study):
    spec = resolve(study)
    assert [job.seed for job in spec.jobs()] == 4 * spec.seeds()
    more = resolve(study, runs=1000).seeds()
    assert more[:3] == spec.seeds()
    assert len(set(more) - set(resolve(study, runs=1000, seed=2).seeds())) == 1000


@pytest.mark.parametrize(
    ("algorithms", "runs", "warns"), [(1, 1, 0), (2, 3, 1), (2, 4, 0), (3, 4, 1), (17, 9, 1)]
)
def test_too_few_runs_for_so_many_algorithms_are_warned_of(study, algorithms, runs, warns):
    spec = resolve(study, algorithms=[{"type": "mopso"}] * algorithms, runs=runs)
    assert len(spec.warnings()) == warns


def test_a_resolved_spec_repeats_itself(study):
    spec = resolve(study, seed=None)
    assert resolve(spec.model_dump(mode="json")).jobs() == spec.jobs()


def test_labels_show_what_differs(study):
    algorithms = [
        {"type": "rcr-mopso", "population_size": 50},
        {"type": "rcr-mopso", "population_size": 50, "cube": False},
        {"type": "nsga3", "divisions": 4},
        {"type": "mopso"},
        {"type": "mopso"},
    ]
    assert resolve(study, algorithms=algorithms).algorithm_labels == [
        "rcr-mopso",
        "rcr-mopso (cube=false)",
        "nsga3",
        "mopso #1",
        "mopso #2",
    ]


@pytest.mark.parametrize(
    ("changes", "field", "message"),
    [
        ({"runs": 2501}, "runs", "CUBEFRONT_MAX_EXPERIMENT_RUNS"),
        ({"runs": 1000, "front": {"size": 5000}}, "runs", "CUBEFRONT_MAX_EXPERIMENT_VALUES"),
        (
            {"runs": 30, "stop": {"max_evaluations": 10**7}},
            "stop.max_evaluations",
            "CUBEFRONT_MAX_EXPERIMENT_EVALUATIONS",
        ),
        (
            {"algorithms": [{"type": "mopso"}, {"type": "nsga2", "population_size": 10**5}]},
            "algorithms.1.population_size",
            "CUBEFRONT_MAX_POPULATION",
        ),
        ({"problems": [{"type": "external", **ExternalSpec.example}]}, "problems.0.type", "itself"),
        ({"problems": []}, "problems", "at least 1"),
        ({"algorithm_labels": ["a"]}, "algorithm_labels", "2, not 1"),
        ({"problem_labels": ["a", "a"]}, "problem_labels", "unique"),
    ],
)
def test_mistakes_name_their_field(study, changes, field, message):
    with pytest.raises(InputError) as caught:
        resolve(study, **changes)
    assert caught.value.errors[0].field == field
    assert message in caught.value.errors[0].message


def test_a_mistake_in_a_formula_names_its_problem(study, line):
    with pytest.raises(InputError, match=r"^problems\.1\.objectives\.0\.formula"):
        resolve(study, problems=[line("x"), line("2x")])
