import pytest

from cubefront.errors import InputError
from cubefront.recommendation import RecommendationSpec, recommend
from cubefront.results import Front, Solution


def front_of(points):
    solutions = [
        Solution(
            variables={"x": index},
            objectives={"cost": cost, "safety": safety},
            constraints={},
            violation=0,
            feasible=True,
        )
        for index, (cost, safety) in enumerate(points)
    ]
    goals = {"cost": "minimize", "safety": "maximize"}
    return Front(
        feasible=True, final=True, goals=goals, solutions=solutions, summary={}, baseline=None
    )


LINE = front_of([(1000 * i, i / 100) for i in range(101)])


@pytest.mark.parametrize(
    ("preferences", "index"),
    [
        (None, 50),
        ({"weights": {"cost": 3}}, 25),
        ({"weights": {"cost": 1e308, "safety": 1e308}}, 50),
        ({"weights": {"cost": 0}}, 100),
        ({"limits": {"cost": 40_000}}, 20),
        ({"limits": {"safety": 0.8}, "weights": {"safety": 0}}, 80),
    ],
)
def test_on_a_straight_front(preferences, index):
    recommendation = recommend(LINE, preferences)
    assert recommendation.index == index
    assert recommendation.solution == LINE.solutions[index]


def test_the_middle_of_a_concave_front_is_reached():
    recommendation = recommend(front_of([(0, 0), (7, 0.3), (10, 1)]))
    assert recommendation.shortfalls == pytest.approx({"cost": 0.7, "safety": 0.7})


def test_a_single_design():
    assert recommend(front_of([(1, 1)])).shortfalls == {"cost": 0, "safety": 0}


@pytest.mark.parametrize(
    ("weights", "limits", "message"),
    [
        (["cots:1"], [], "weights.cots: .* Did you mean 'cost'"),
        (["cost:0", "safety:0"], [], "above 0"),
        (["cost:-1"], [], "weights.cost"),
        (["cost:nan"], [], "weights.cost"),
        (["cost"], [], "NAME:NUMBER"),
        (["cost:1", "cost:2"], [], "twice"),
        ([], ["safety:2"], "limits.safety: .* the best of the front is 1"),
        ([], ["cost:10000", "safety:0.5"], "within the other limits is 0.1"),
    ],
)
def test_impossible_wishes_are_explained(weights, limits, message):
    with pytest.raises(InputError, match=message):
        recommend(LINE, RecommendationSpec.from_pairs(weights, limits))
