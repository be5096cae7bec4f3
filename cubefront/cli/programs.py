"""What commands share for a `command` problem: its paths, its trials, and its saved progress."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import blake2b
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

from cubefront.cli.output import note, shown, warn
from cubefront.cli.spec_files import STANDARD_INPUT
from cubefront.cli.watching import Interruption
from cubefront.errors import CubefrontError

if TYPE_CHECKING:
    from cubefront.core.spec import Spec
    from cubefront.problems.command.problem import CommandProblem
    from cubefront.problems.command.program import Trial
    from cubefront.problems.command.spec import CommandSpec

_SHOWN_FAILURES = 10
_WORK_PER_SAVE = 20


def is_command(fields: dict[str, Any]) -> bool:
    return isinstance(problem := fields.get("problem"), dict) and problem.get("type") == "command"


def anchored(fields: dict[str, Any], spec_file: Path) -> dict[str, Any]:
    """The fields, with a command's relative paths counted from the spec's own folder."""
    if not is_command(fields) or spec_file == STANDARD_INPUT:
        return fields
    if not isinstance(directory := fields["problem"].get("directory", "."), str):
        return fields
    own = {"directory": str((spec_file.parent / Path(directory).expanduser()).resolve())}
    return fields | {"problem": fields["problem"] | own}


def describe_trial(trial: "Trial") -> list[str]:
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
def attending(problem: "CommandProblem", interruption: Interruption) -> Iterator[None]:
    """Show what is doubtful, how the first good run was read, and the first failures."""
    lock, seen = Lock(), {"worked": 0, "failed": 0}

    def announce(trial: "Trial") -> None:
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


class ResumeFile:
    """A file beside the designs' folders, through which the same command finds its earlier work."""

    def __init__(self, spec: "Spec", problem: "CommandSpec", *also: object) -> None:
        from cubefront.engine.start.warm_start import fingerprint

        rest = spec.model_dump(mode="json", exclude={"problem", "name", "labels", "webhook"})
        if rest.get("keep_evaluations"):  # They are kept anyway, so `--evaluations` may be added.
            rest["keep_evaluations"] = None
        shape = problem.model_dump(mode="json", include={"variables", "baseline", "noisy"})
        key = json.dumps([fingerprint(problem), shape, rest, *also], sort_keys=True)
        self.folder = problem.build().program.runs
        self.path = self.folder / f"unfinished-{blake2b(key.encode(), digest_size=6).hexdigest()}"
        self.results_so_far = self.path.with_suffix(".json")
        """Those of a job that was stopped, for another spec to start from."""
        self._save_at = 0.0

    def read(self) -> bytes | None:
        if self.path.exists():
            return self.path.read_bytes()
        if any(self.folder.glob("unfinished-" + "?" * 12)):
            note(f"{self.folder} holds unfinished work of another spec or of edited files.")
            note(*(f"To build on it: --start {p}" for p in self.folder.glob("unfinished-*.json")))
        return None

    def write(self, content: bytes, path: Path | None = None) -> None:
        """The file is always whole, whenever this process dies."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (draft := self.path.with_suffix(f".{os.getpid()}")).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path or self.path)
        except OSError as error:
            raise CubefrontError(
                f"Cannot save the progress in {self.folder}: {error.strerror}."
            ) from None

    def write_if_due(self, content: Callable[[], bytes]) -> bool:
        """At once, unless the runs are so quick that saving would take much of the time."""
        if (began := time.monotonic()) < self._save_at:
            return False
        self.write(content())
        self._save_at = began + _WORK_PER_SAVE * (time.monotonic() - began)
        return True

    def archive(self, suffix: str, content: str) -> Path:
        """Put the results in the place of the progress."""
        stamp = time.strftime("%Y%m%d-%H%M%S")
        path = self.folder / f"results-{stamp}-{self.path.name[-4:]}{suffix}"
        self.write(content.encode(), path)
        self.path.unlink(missing_ok=True)
        self.results_so_far.unlink(missing_ok=True)
        return path

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Two processes on one file would each overwrite what the other found."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = self.path.with_suffix(".lock").open("wb")
        except OSError as error:
            raise CubefrontError(f"Cannot write in {self.folder}: {error.strerror}.") from None
        with lock:
            with suppress(ImportError):  # Windows
                import fcntl

                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    message = "The same command is running already. To share a job, add --url."
                    raise CubefrontError(message) from None
                except OSError:
                    pass  # Some network file systems have no locks.
            yield
        if not self.path.exists():
            self.path.with_suffix(".lock").unlink(missing_ok=True)
