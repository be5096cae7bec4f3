"""Warnings for a front that uses a fitted model beyond its data."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.errors import quoted
from cubefront.problems.formula.language.kriging import Spread
from cubefront.problems.formula.language.models import Evidence, FittedModel, InputRange

# Each is a share of a range in the data.
_INPUT_SLACK = 1e-9
_TARGET_SLACK = 0.02
_WIDE_INTERVAL = 0.25


def shares(
    rows: Matrix, ranges: Mapping[str, InputRange], logarithmic: Sequence[str], labels: Mask
) -> Matrix:
    """Each number as a share of its input's range. A label stays its index."""
    ends = np.array([(r.minimum, r.maximum) for r in ranges.values()]).reshape(-1, 2).T
    logged = [name in logarithmic for name in ranges]
    with np.errstate(all="ignore"):
        (least, most), scaled = (np.where(logged, np.log(part), part) for part in (ends, rows))
    return np.where(labels, rows, (scaled - least) / np.where(most > least, most - least, 1))


def distances(points: Matrix, site: Vector, labels: Mask) -> Vector:
    """Between shares, where two different labels are 1 apart."""
    gaps = points - site
    gaps[:, labels] = gaps[:, labels] != 0
    return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))


def extrapolation_warnings(
    name: str | None, model: FittedModel, inputs: Matrix, values: Vector, spread: Spread | None
) -> Iterator[str]:
    """Warnings about a model, given what each design of a front feeds it and gets from it."""
    own_name, evidence = f" {quoted(name)}" if name else "", model.evidence
    subject, place = f"The model{own_name}", "on the front" if name else "here"
    for warning in evidence.warnings if evidence else ():
        yield f"The fit of the model{own_name} warned: {warning}"
    if not len(values):
        return

    def among(designs: Mask) -> str:
        return f"in {designs.sum()} of {len(values)} designs"

    inside = np.ones(len(values), dtype=bool)
    for column, (own, data) in zip(inputs.T, model.inputs.items(), strict=True):
        if (outside := _beyond(column, data, _INPUT_SLACK)).any():
            inside &= ~outside
            yield (
                f"{subject} is used outside the range of its data {among(outside)}: "
                f"{quoted(own)} {_ranges(column, data, place)}. Narrow the bounds, or check those "
                "designs."
            )
    if not evidence:
        return
    if (far := inside & (_gaps(model, evidence, inputs) > evidence.reach)).any():
        yield (
            f"{subject} is used far from any data {among(far)}: each input is within its range, "
            "but no row is near them. Simulate some of those designs, and fit again."
        )
    if not (observed := evidence.observed):
        return
    if (unseen := _beyond(values, observed, _TARGET_SLACK) | _other_sign(values, observed)).any():
        yield (
            f"{subject} predicts values outside anything observed {among(unseen)}: it "
            f"{_ranges(values, observed, place)}. Simulate those designs before you trust them."
        )
    if spread and observed.maximum > observed.minimum:
        widths = spread.upper - spread.lower
        if (unsure := widths > _WIDE_INTERVAL * (observed.maximum - observed.minimum)).any():
            yield (
                f"{subject} is unsure {among(unsure)}: its 95% intervals are up to "
                f"{np.nanmax(widths):.3g} wide. Simulate more designs, and fit again."
            )


def _beyond(values: Vector, data: InputRange, share: float) -> Mask:
    slack = share * (data.maximum - data.minimum) or _INPUT_SLACK * abs(data.maximum)
    return (values < data.minimum - slack) | (values > data.maximum + slack)


def _other_sign(values: Vector, data: InputRange) -> Mask:
    return ((values < 0) & (data.minimum > 0)) | ((values > 0) & (data.maximum < 0))


def _ranges(values: Vector, data: InputRange, place: str) -> str:
    return (
        f"runs from {np.nanmin(values):g} to {np.nanmax(values):g} {place}, but from "
        f"{data.minimum:g} to {data.maximum:g} in the data"
    )


def _gaps(model: FittedModel, evidence: Evidence, inputs: Matrix) -> Vector:
    """How far each design is from the nearest site."""
    labels = np.array([name in model.labels for name in model.inputs], dtype=bool)
    points = shares(inputs, model.inputs, evidence.logarithmic, labels)
    gaps = np.full(len(points), np.inf if evidence.sites else 0.0)
    for site in np.array(evidence.sites):
        np.minimum(gaps, distances(points, site, labels), out=gaps)
    return gaps
