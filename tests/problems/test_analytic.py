"""The test problems against pymoo's, the suite's formulas and their own true fronts."""

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

from benchmarks.scoring import cases
from cubefront.indicators import Yardstick, default_reference
from cubefront.job import JobSpec

TWINS = {
    "mop2": {"type": "mop2"},
    "csdv": {"type": "csdv"},
    "rsdo": {"type": "rsdo"},
    "dtlz2-3x5": {"type": "dtlz2", "n_variables": 5},
    "dtlz2-5x12": {"type": "dtlz2", "n_objectives": 5, "n_variables": 12},
    "c2dtlz2-3x5": {"type": "c2-dtlz2", "n_variables": 5},
    "dtlz7-3x22": {"type": "dtlz7"},
    **{name: {"type": name} for name in ("zdt1", "zdt3", "zdt4")},
}
DTLZ = [*(f"dtlz{number}" for number in range(1, 8)), "c2-dtlz2"]
ZDT = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"]


def build(spec):
    return JobSpec.parse({"problem": spec}).problem.build()


def sample(problem):
    return problem.space.decode(np.random.default_rng(0).random((200, problem.space.width)))


@pytest.mark.parametrize(
    "spec",
    [{"type": name, "n_objectives": m} for name in DTLZ for m in (2, 3, 6)]
    + [{"type": name} for name in ZDT],
    ids=str,
)
def test_agrees_with_pymoo(spec):
    problem = build(spec)
    sizes = {"n_obj": spec["n_objectives"]} if "n_objectives" in spec else {}
    peer = get_problem(spec["type"].replace("-", ""), n_var=problem.space.width, **sizes)
    values = sample(problem)
    expected = peer.evaluate(values, return_values_of=["F", "G"])
    assert [*problem.space.lower, *problem.space.upper] == [*peer.xl, *peer.xu]
    for ours, theirs in zip(problem.evaluate(values), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)


@pytest.mark.parametrize("name", TWINS)
def test_agrees_with_its_formulas(name):
    built_in, written = build(TWINS[name]), build(cases()[name].problem)
    ours, theirs = built_in.evaluate(sample(built_in)), written.evaluate(sample(written))
    np.testing.assert_allclose(ours.objectives, theirs.objectives, atol=1e-10)
    assert ((ours.constraints <= 0).all(axis=1) == (theirs.constraints <= 0).all(axis=1)).all()


@pytest.mark.parametrize("name", [*DTLZ, *ZDT, "mop2"])
def test_a_true_front_is_reached_but_never_beaten(name):
    problem = build({"type": name})
    front, values = problem.true_front().points, sample(problem)
    # Where the distance variables are at their optimum, a design is on the front or behind it.
    optimum = 0.5 if "dtlz" in name and name not in ("dtlz6", "dtlz7") else 0.0
    values[:, front.shape[1] - 1 :] = values[:, :1] / 8 if name == "mop2" else optimum
    values[:, 0] /= 8 if name == "mop2" else 1
    outputs = problem.evaluate(values)
    reached = outputs.objectives[(outputs.constraints <= 0).all(axis=1)]
    assert not (reached[:, None] < front - 1e-4).all(axis=2).any()
    assert (front[:, None] <= reached + 0.06).all(axis=2).any(axis=0).all()
    assert np.linalg.norm(front[:, None] - reached, axis=2).min() < 0.005


@pytest.mark.parametrize("name", ["dtlz1", "dtlz2", "dtlz7"])
@pytest.mark.parametrize("m", [2, 3])
def test_closed_form_hypervolumes_are_just_above_their_samples(name, m):
    truth = build({"type": name, "n_objectives": m}).true_front()
    reference = default_reference(truth.points)
    sampled = moocore.hypervolume(truth.points, ref=reference)
    assert sampled < Yardstick(reference, truth, 100).true_hypervolume < 1.012 * sampled
