"""The one Gaussian process: for the surrogate search, fits, noisy estimates and importance.

    process = fit(inputs, targets)
    mean, deviation = process.predict(points)

This package imports SciPy, so a module that holds a spec imports it lazily.
"""

from cubefront.gaussian.classifier import Classifier
from cubefront.gaussian.learning import fit, learn
from cubefront.gaussian.process import GaussianProcess, Hyperparameters, Observations, Prediction

__all__ = [
    "Classifier",
    "GaussianProcess",
    "Hyperparameters",
    "Observations",
    "Prediction",
    "fit",
    "learn",
]
