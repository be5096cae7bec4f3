"""Running a program without a shell, and ending it together with all that it started."""

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from pathlib import Path

import psutil

from cubefront.errors import RunError
from cubefront.problems.call_limits import CancelToken
from cubefront.problems.command.outputs import STDERR, STDOUT

_LOOK_SECONDS = 0.1
_GRACE_SECONDS = 2.0  # in which a program can give back its licence


def run_program(
    arguments: Sequence[str], folder: Path, limit: float | None, token: CancelToken
) -> int | None:
    """Its exit code, or None if it ran out of time or was cancelled."""
    deadline = time.monotonic() + (limit or inf)
    environment = {name: v for name, v in os.environ.items() if not name.startswith("CUBEFRONT_")}
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as errors:
        try:
            # In a session of its own, a Ctrl-C in the terminal does not pass for its failure.
            process = subprocess.Popen(
                arguments,
                cwd=folder,
                env=environment | {"PWD": str(folder)},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                start_new_session=True,
            )
        except OSError as error:
            raise RunError(f"Cannot start {arguments[0]}: {error.strerror}.") from None
    try:
        token.place = f"process {process.pid} in {folder}"
        while time.monotonic() < deadline and not token.cancelled:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_LOOK_SECONDS)
        return None
    finally:
        if process.returncode is None:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """Its group has the children that lost their parent; its tree, those that left the group."""
    family = []
    with suppress(psutil.Error):
        family = [leader := psutil.Process(process.pid), *leader.children(recursive=True)]
    for last_resort in (False, True):
        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL if last_resort else signal.SIGTERM)
        for member in family:
            with suppress(psutil.Error):
                member.kill() if last_resort else member.terminate()
        # A wrapper script ends at once, but the solver or the `srun` under it needs its time.
        deadline = time.monotonic() + _GRACE_SECONDS
        while (process.poll() is None or any(map(_runs, family))) and time.monotonic() < deadline:
            time.sleep(_LOOK_SECONDS / 10)


def _runs(member: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return member.is_running() and member.status() != psutil.STATUS_ZOMBIE
    return False
