"""The classifier against sampling, and against the slopes of its own evidence."""

import numpy as np
import pytest

from cubefront.core.gp import Classifier, Hyperparameters, Observations, learn
from cubefront.core.gp.covariance import correlations, scaled_distances

KNOWN = Hyperparameters(np.array([0.5, 0.9]), 0.05)


def sample(count, verdict, width=2):
    x = np.random.default_rng(0).random((count, width))
    return Observations.of(x, verdict(x))


def slanted(x):
    return x[:, 0] + x[:, 1] > 0.9


def learned(seen):
    return Classifier(seen, learn(seen, kind=Classifier, steps=20))


def test_evidence_and_chances_are_those_of_draws_with_the_same_signs():
    seen, points = sample(7, slanted), np.array([[0.1, 0.2], [0.5, 0.4], [0.9, 0.6]])
    every = np.vstack((seen.inputs, points))
    prior = correlations(scaled_distances(every, every, KNOWN.lengths, seen.labels)) + 1
    prior += KNOWN.noise * np.eye(len(every))
    signs = np.random.default_rng(1).multivariate_normal(np.zeros(len(every)), prior, 300_000) > 0
    agree = (signs[:, :7] == seen.targets).all(1)
    classifier = Classifier(seen, KNOWN)
    assert classifier.evidence == pytest.approx(np.log(agree.mean()), abs=0.1)
    assert np.exp(classifier.log_chance(points)) == pytest.approx(
        signs[agree, 7:].mean(0), abs=0.03
    )


def test_the_slopes_are_those_of_the_evidence(monkeypatch):
    monkeypatch.setattr("cubefront.core.gp.classifier._SETTLED", 0)  # true only once it settles
    seen, logs = sample(30, slanted), np.log(np.append(*KNOWN))

    def evidence(logs):
        return Classifier(seen, Hyperparameters(np.exp(logs[:-1]), np.exp(logs[-1]))).evidence

    slopes = [(evidence(logs + step) - evidence(logs - step)) / 0.1 for step in 0.05 * np.eye(3)]
    assert Classifier(seen, KNOWN).evidence_slopes() == pytest.approx(slopes, abs=0.01)


def test_an_edge_is_found_among_variables_that_do_not_matter():
    points = np.random.default_rng(1).random((500, 6))
    says_yes = learned(sample(80, slanted, 6)).log_chance(points) > np.log(0.5)
    assert np.mean(says_yes == slanted(points)) > 0.93


def test_verdicts_at_random_give_an_even_chance():
    rng = np.random.default_rng(1)
    classifier = learned(sample(120, lambda x: rng.random(len(x)) < 0.7))
    assert np.exp(classifier.log_chance(rng.random((200, 2)))) == pytest.approx(0.7, abs=0.15)


def test_one_design_may_have_both_verdicts():
    seen = Observations.of(np.full((40, 2), 0.5), np.arange(40) % 2)
    chances = Classifier(seen, KNOWN._replace(noise=1e-11)).log_chance(seen.inputs[:1])
    assert np.exp(chances) == pytest.approx(0.5, abs=0.1)
