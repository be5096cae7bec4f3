"""The quality of a front: hypervolume, its ratio to the true front's, IGD, IGD+ and GD."""

from cubefront.indicators.request import IndicatorsSpec, MeasuredPoints, measure
from cubefront.indicators.yardstick import Yardstick, default_reference

__all__ = ["IndicatorsSpec", "MeasuredPoints", "Yardstick", "default_reference", "measure"]
