"""Fronts against pymoo's, at 10,000 evaluations. `benchmarks/quality.py` prints the figures."""

import pytest

from benchmarks.scoring import PAPER, cases

pytestmark = pytest.mark.slow

SUITE = cases()


@pytest.mark.parametrize("name", PAPER)
def test_rcr_mopso_is_close_to_pymoos_best(name):
    case = SUITE[name]
    assert case.median_score("rcr-mopso", seeds=5) >= 0.98 * case.pymoo_best


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize(("algorithm", "share"), [("nsga3", 0.99), ("nsga2", 0.97)])
def test_a_last_population_matches_pymoos(name, algorithm, share):
    case = SUITE[name]
    score = case.median_score(algorithm, seeds=7, selection="population")
    assert score >= share * case.pymoo_hypervolume[algorithm]


def test_auto_beats_pymoos_best():
    ratios = [case.median_score("auto", seeds=3) / case.pymoo_best for case in SUITE.values()]
    assert min(ratios) >= 1
