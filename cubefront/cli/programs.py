"""What commands share for a `command` problem: its paths and its trials."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

from cubefront.catalog import spec_class, why_local
from cubefront.cli.output import note, shown, warn
from cubefront.cli.spec_files import STANDARD_INPUT
from cubefront.cli.watching import Interruption
from cubefront.problems.base import Problem
from cubefront.problems.command.problem import CommandProblem
from cubefront.problems.command.program import Trial

_SHOWN_FAILURES = 10


def runs_here(fields: dict[str, Any]) -> bool:
    return why_local(fields.get("problem")) is not None


def anchored(fields: dict[str, Any], spec_file: Path) -> dict[str, Any]:
    """The fields, with a problem's relative paths counted from the spec's own folder."""
    kind = spec_class(fields.get("problem"))
    if not (kind and "directory" in kind.model_fields) or spec_file == STANDARD_INPUT:
        return fields
    if not isinstance(directory := fields["problem"].get("directory", "."), str):
        return fields
    own = {"directory": str((spec_file.parent / Path(directory).expanduser()).resolve())}
    return fields | {"problem": fields["problem"] | own}


def describe_trial(trial: Trial) -> list[str]:
    width = max(map(len, trial.readings), default=0)
    lines = [
        f"  {n:{width}}  {shown(r.value):>12}  from {r.source}" for n, r in trial.readings.items()
    ]
    return (
        [f"The design {json.dumps(trial.design, ensure_ascii=False)} gave:", *lines]
        if lines
        else []
    )


@contextmanager
def reporting_trials(problem: Problem, interruption: Interruption) -> Iterator[None]:
    """Show the spec's warnings, how the first good run was read, and the first failures."""
    if not isinstance(problem, CommandProblem):
        yield
        return
    lock, seen = Lock(), {"worked": 0, "failed": 0}

    def announce(trial: Trial) -> None:
        with lock:
            seen["failed" if trial.error else "worked"] += 1
            if not trial.error and seen["worked"] == 1:
                note(*describe_trial(trial))
            elif trial.error and seen["failed"] <= _SHOWN_FAILURES:
                note(f"A design failed: {trial.error}. See {trial.folder}")

    warn(problem.spec_warnings)
    interruption.catch_hang_up()  # The programs would not, and so would run on.
    problem.on_trial, problem.stopping = announce, lambda: interruption.requested
    try:
        yield
    finally:
        problem.stopping = None
