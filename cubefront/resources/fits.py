"""A fitted model on a server."""

from datetime import datetime
from typing import Any

from cubefront.core.spec import Name, Spec
from cubefront.fitting import FitResult, FitSpec


class FitRequest(FitSpec):
    """A formula with starting values, a polynomial or a Gaussian process, to fit to a dataset."""

    dataset_id: Name
    """The dataset to fit."""
    name: Name | None = None
    """A label."""


class PredictionRequest(Spec):
    """Where to evaluate a fit."""

    rows: list[dict[str, Any]]
    """Each row's inputs by name. Other names are ignored."""


class Fit(FitResult):
    """A stored fit. It outlives its dataset."""

    id: str
    """Its id, which a `formula` problem takes under `models`."""
    name: str | None
    """The label that it was given, if any."""
    dataset_id: str
    """The dataset that it was fitted to."""
    spec: dict[str, Any]
    """The request."""
    created_at: datetime
    """When it was stored."""
