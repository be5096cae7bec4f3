"""Least-squares fits of a formula or a polynomial to a table."""

from cubefront.fitting.regression import fit
from cubefront.fitting.results import FitResult
from cubefront.fitting.spec import FitSpec

__all__ = ["FitResult", "FitSpec", "fit"]
