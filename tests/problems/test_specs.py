import subprocess
import sys

import pytest

import cubefront
from cubefront import InputError
from cubefront.core.limits import Limits
from cubefront.job import JobSpec
from tests.support.problems import formulas, line, real

MOP2 = {"problem": {"type": "mop2"}}


@pytest.mark.parametrize(
    ("spec", "field", "fix"),
    [
        ({}, "problem", "required"),
        ({"problem": "mop2"}, "problem", '{"type": "mop2"}'),
        ({"problem": {"type": "dtzl2"}}, "problem.type", "Did you mean 'dtlz2'"),
        ({"problem": {"type": "dtlz2", "n_objective": 3}}, "problem.n_objective", "'n_objectives'"),
        (
            {"problem": {"type": "dtlz2", "n_variables": 2}},
            "problem.n_variables",
            "at least as many",
        ),
        ({"problem": formulas([real("x", 2, 1)], ["x"])}, "problem.variables.0.lower", "swap"),
        (MOP2 | {"algorithm": {"type": "nsga-3"}}, "algorithm.type", "'nsga3'"),
        (MOP2 | {"algorithm": {"type": "NSGA-II"}}, "algorithm.type", "'nsga2'"),
        (MOP2 | {"stop": {"generations": 9}}, "stop.generations", "'max_iterations'"),
        (MOP2 | {"stop": {"stagnation": 20}}, "stop.stagnation", "evaluations, tolerance"),
        (
            {"problem": formulas([{"name": "x", "values": [1]}], ["x"])},
            "problem.variables.0.type",
            "choice",
        ),
        ({"problem": line("y/2x <= 1")}, "problem.constraints.0.formula", "/(2*x)"),
        ({"problem": line("x <= 250 MPa")}, "problem.constraints.0.formula", "a unit"),
        ({"problem": line("tand(x) <= 1")}, "problem.constraints.0.formula", "tan(radians("),
        (MOP2 | {"algorithm": {"population_size": 1}}, "algorithm.population_size", "2"),
        (MOP2 | {"stop": {"max_evaluations": True}}, "stop.max_evaluations", "boolean"),
        (MOP2 | {"stop": {"max_seconds": float("nan")}}, "stop.max_seconds", "finite"),
        (MOP2 | {"reference_point": {"f1": 1}}, "reference_point.f2", "every objective"),
        (MOP2 | {"reference_point": {"f1": 1, "F2": 1}}, "reference_point.F2", "'f2'"),
        (MOP2 | {"name": "a\x00b"}, "name", "control characters"),
        (MOP2 | {"stop": {"max_evaluations": 10**8}}, "stop.max_evaluations", "MAX_EVALUATIONS"),
        (
            {"problem": {"type": "zdt1", "n_variables": 10**12}},
            "problem.n_variables",
            "MAX_VARIABLES",
        ),
        (
            MOP2 | {"algorithm": {"type": "nsga3", "divisions": 9_999}},
            "algorithm.divisions",
            "MAX_POPULATION",
        ),
        (
            {"problem": {"type": "zdt1", "n_variables": 1_000}, "front": {"size": 5_000}},
            "front.size",
            "MAX_POPULATION_VALUES",
        ),
    ],
)
def test_a_mistake_is_named_with_its_fix(spec, field, fix):
    with Limits().applied(), pytest.raises(InputError) as raised:
        JobSpec.parse(spec)
    (error,) = raised.value.errors
    assert error.field == field
    assert fix in error.message


def test_a_resolved_spec_survives_json_and_names_one_run():
    spec = JobSpec.parse({"problem": line(), "stop": {"max_iterations": 5}}).resolved()
    stored = JobSpec.model_validate_json(spec.model_dump_json())
    assert stored == spec
    assert (spec.algorithm.type, spec.stop.max_evaluations) == ("auto", 10_000_000)
    assert cubefront.optimize(stored).front == cubefront.optimize(spec).front


def test_the_swarms_default_to_the_papers_table_6():
    options = JobSpec.parse(MOP2 | {"algorithm": {"type": "rcr-mopso"}}).algorithm.model_dump()
    table_6 = {
        "population_size": 100,
        "repository_size": 100,
        "inertia": 0.5,
        "inertia_damping": 0.99,
        "personal_learning": 1,
        "global_learning": 1,
        "grid_divisions": 5,
        "grid_inflation": 0.1,
        "leader_pressure": 2,
        "deletion_pressure": 2,
        "mutation_rate": 0.1,
        "cube_threshold": 4,
    }
    assert options.items() >= table_6.items()


def test_rcr_mopso_without_its_start_and_its_cube_is_mopso():
    bare = {"type": "rcr-mopso", "start_fraction": 0, "cube": False}
    stripped, mopso, full = (
        cubefront.optimize(MOP2, algorithm=algorithm, seed=1, stop={"max_iterations": 20})
        for algorithm in (bare, {"type": "mopso"}, bare | {"cube": True})
    )
    assert stripped.front == mopso.front
    assert mopso.metrics.evaluations == 2_100 < full.metrics.evaluations <= 4_100


def test_validating_a_spec_loads_no_numba():
    script = (
        "import sys; from cubefront.job import JobSpec; JobSpec(problem={'type': 'dtlz2'}); "
        "print({'numba', 'scipy'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
