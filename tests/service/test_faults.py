"""The short form of `python -m benchmarks.faults`: each fault once."""

import pytest

from benchmarks import faults
from benchmarks.servers import NotInstalledError
from benchmarks.stacks import STACKS, Stack
from tests.support import missing


@pytest.mark.slow
@pytest.mark.parametrize("name", STACKS)
def test_no_job_is_lost_repeated_or_changed(name):
    try:
        with Stack(name, **faults.SETTINGS) as stack:
            jobs = 4 * len(faults.Saboteur(stack).faults)
            verdict = faults.run(stack, jobs, evaluations=10_000)
    except NotInstalledError as error:
        missing(str(error))
    assert verdict.passed, verdict
