"""The one Gaussian process: for the surrogate search, fits, noisy estimates and importance.

    process = fit(inputs, targets)
    mean, deviation = process.predict(points)

`warped` has the same on transformed values. This package imports SciPy, so a module that holds a
spec imports it lazily.
"""

from cubefront.core.gp.classifier import Classifier
from cubefront.core.gp.learning import fit, learn
from cubefront.core.gp.process import GaussianProcess, Hyperparameters, Observations, Prediction

__all__ = [
    "Classifier",
    "GaussianProcess",
    "Hyperparameters",
    "Observations",
    "Prediction",
    "fit",
    "learn",
]
