"""Percentages, which are written on two scales: 86% is 86 in a text file, and 0.86 in a sheet."""

import numpy as np

from cubefront.core.arrays import Mask, Vector

_FAR = 10
"""The scales are a factor of 100 apart, so beyond this factor a number is nearer the other."""


def fractions(percentages: Vector) -> Vector:
    """Rounded as decimals: 1.1% is 0.011, and not 0.011000000000000001."""
    return np.array([float(f"{value / 100:.15g}") for value in percentages.tolist()])


def percentages(fractions: Vector) -> Vector:
    return np.array([float(f"{value * 100:.15g}") for value in fractions.tolist()])


def seem_fractions(known: Vector, percent: Vector) -> bool:
    """Whether numbers without a unit are nearer to these percentages as fractions."""
    usual, new = (np.abs(values[np.abs(values) > 0]) for values in (known, percent))
    if not (usual.size and new.size):
        return False
    return bool(usual.max() <= 1 < new.max() or _FAR * np.median(usual) < np.median(new))


def on_other_scale(numbers: Vector, known: Vector, *, percent: bool) -> Mask:
    """Which numbers look like fractions beside known percentages, or else the other way round."""
    sizes, known = np.abs(numbers), np.abs(known[~np.isnan(known)])
    if not known.size:
        return np.zeros(len(numbers), bool)
    if percent:
        return (sizes > 0) & (sizes <= 1) & (_FAR * sizes < known.min())
    return (sizes > 1) & (sizes > _FAR * known.max())
