"""Why a front is as it is: which variables matter, and which limits and bounds hold it back."""

from cubefront.insights.explanation import explain
from cubefront.insights.results import Easing, Insights

__all__ = ["Easing", "Insights", "explain"]
