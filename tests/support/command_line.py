"""The `cubefront` command inside the test's own process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from cubefront.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


def cubefront(*arguments, code=0, encoding="utf-8"):
    """Run a command and check its exit code."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    outcome = Outcome(ending.value.code, *(s.buffer.getvalue().decode() for s in (out, err)))
    assert outcome.code == code, outcome.err
    return outcome
