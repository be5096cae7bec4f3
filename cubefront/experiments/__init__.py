"""Repeated runs of several algorithms on several problems, and their statistics."""

from cubefront.experiments.report import results_to_csv, results_to_html
from cubefront.experiments.results import ExperimentResults
from cubefront.experiments.running import run_experiment
from cubefront.experiments.spec import ExperimentSpec

__all__ = [
    "ExperimentResults",
    "ExperimentSpec",
    "results_to_csv",
    "results_to_html",
    "run_experiment",
]
