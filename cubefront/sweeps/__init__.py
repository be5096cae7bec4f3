"""Evaluating a problem over a grid or a sample of designs, to make a table."""

from cubefront.sweeps.run import SweepProgress, SweepRun, sweep
from cubefront.sweeps.spec import SweepSpec

__all__ = ["SweepProgress", "SweepRun", "SweepSpec", "sweep"]
