"""The way in to every kind of fit."""

import time
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from cubefront.core.threads import one_thread
from cubefront.fitting.regression import fit_curve
from cubefront.fitting.results import FitResult
from cubefront.fitting.spec import FitSpec
from cubefront.tables import Table


def fit(
    table: Table, spec: FitSpec | Mapping[str, Any], *, max_seconds: float | None = None
) -> FitResult:
    """Fit a model. After `max_seconds`, the best one so far is given."""
    deadline = inf if max_seconds is None else time.monotonic() + max_seconds
    spec = FitSpec.parse(spec)
    with np.errstate(all="ignore"), one_thread:
        if spec.method == "least-squares":
            return fit_curve(table, spec, deadline)

        from cubefront.fitting.process import fit_process  # imports SciPy

        return fit_process(table, spec, deadline)
