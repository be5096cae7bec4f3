"""The warps against their own slopes, and the warped process against a power law."""

import numpy as np
import pytest

from cubefront.core.gp import Observations, learn
from cubefront.core.gp.warped import (
    IDENTITY,
    LOG,
    WarpedProcess,
    Warps,
    curvatures_for,
    shifted_log,
)


def test_every_warp_rises_can_be_undone_and_knows_its_slope():
    values = np.sort(np.random.default_rng(0).lognormal(0, 1, 20))
    shifted = [shifted_log(values, c, through_zero=True) for c in curvatures_for(values)]
    for warp in (IDENTITY, LOG, *shifted):
        slopes = (warp.apply(values + 1e-7) - warp.apply(values - 1e-7)) / 2e-7
        assert warp.undo(warp.apply(values)) == pytest.approx(values)
        assert np.exp(warp.log_slopes(values)) == pytest.approx(slopes, rel=1e-5)
    assert all(np.isfinite(warp.apply(np.zeros(1))).all() for warp in shifted)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_evidence_finds_a_power_law_whatever_its_unit(unit):
    x = np.geomspace(1, 100, 8)[:, None]
    seen, warps = Observations.of(x, unit / x[:, 0] ** 3), Warps(np.log, LOG)
    process = WarpedProcess(seen, warps, learn(warps.apply(seen), noisy=False))
    assert process.median(np.array([[30.0]])) == pytest.approx(unit / 30**3, rel=1e-3, abs=0)
    assert process.evidence(LOG) > process.evidence(IDENTITY) + 10
    rescaled = shifted_log(seen.targets, 0, through_zero=False)
    assert process.evidence(rescaled) == pytest.approx(process.evidence(IDENTITY))
