"""Ask and tell costs `auto` little. `python -m benchmarks.asktell` scores the whole suite."""

import pytest

from benchmarks.asktell import SHARE, share_of_formulas
from benchmarks.scoring import cases


@pytest.mark.parametrize("name", ["rsdo", "tnk"])
def test_batches_of_fifty_score_as_the_formulas_do(name):
    assert share_of_formulas(cases()[name], seeds=1) >= SHARE
