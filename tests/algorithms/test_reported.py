"""Small problems of the kinds that users report trouble with, searched as black boxes."""

from statistics import median

import pytest

import cubefront
from benchmarks.reported import case, rewritten, score
from tests.support.problems import values_of

pytestmark = pytest.mark.slow

BLACK_BOX = {"algorithm": {"type": "auto", "use_formulas": False, "guided_designs": 0}}
WITH_A_BETTER_KIND = ["log-scale", "permutation-assign", "permutation-tour"]


@pytest.mark.parametrize("name", [*WITH_A_BETTER_KIND, "huge-bounds", "integer-total", "onoff"])
def test_as_first_written(name):
    job, truth = case(name)
    fronts = [cubefront.optimize(job | BLACK_BOX | {"seed": seed}).front for seed in (1, 2, 3)]
    least = 0.95 if name in WITH_A_BETTER_KIND[:2] else 0.98  # that kind does better, as below
    assert median(score(front, truth) for front in fronts) >= least


@pytest.mark.parametrize("name", WITH_A_BETTER_KIND)
def test_with_the_kind_of_variable_that_suits_it(name):
    job, truth = rewritten(name)
    assert score(cubefront.optimize(job | BLACK_BOX).front, truth) >= 0.98


def test_steps_are_exact_decimals():
    result = cubefront.optimize(case("step").job | BLACK_BOX)
    assert values_of(result, "d").tolist() == [12.3, 12.4, 12.5, 12.6, 12.7, 12.8, 12.9, 13.0]
