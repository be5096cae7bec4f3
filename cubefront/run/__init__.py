"""The one run loop, which jobs, experiments, ask/tell and the library all go through."""

from cubefront.run.run import Run

__all__ = ["Run"]
