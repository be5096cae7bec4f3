import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.servers import environment

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "examples" / "paper_chain.py"


def test_the_quick_chain_runs_from_sweeps_to_a_checked_front(server):
    command = [sys.executable, EXAMPLE, "--quick", "--url", server.url]
    output = subprocess.check_output(command, encoding="utf-8", env=environment(), timeout=120)
    fits = re.findall(r"fitted to (\d+) cases: R² = (\S+)", output)
    assert [int(count) for count, _ in fits] == [24, 18]
    assert all(float(r_squared) > 0.85 for _, r_squared in fits)
    rows = [list(map(float, row.split())) for row in re.findall(r"(?m)^[ \d.]{70,}$", output)]
    assert len(rows) == 4
    for *_, fitted_safety, simulated_safety in rows:
        assert fitted_safety >= 1.5
        assert simulated_safety == pytest.approx(fitted_safety, rel=0.4)
