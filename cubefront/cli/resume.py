"""The file through which the same command finds the work that it left, and goes on."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import blake2b
from pathlib import Path

from cubefront.cli.output import note
from cubefront.core.spec import Spec
from cubefront.engine.start.warm_start import fingerprint
from cubefront.errors import CubefrontError
from cubefront.problems.command.spec import CommandSpec

GO_ON = "Stopped. Every finished run is saved; the same command goes on from here."
_MOST_FILES = 20_000  # to look through for edits


class ResumeFile:
    """It lies beside the designs' folders, and is named after the spec and the program's files."""

    def __init__(self, spec: Spec, problem: CommandSpec, *also: object) -> None:
        rest = spec.model_dump(mode="json", exclude={"problem", "name", "labels", "webhook"})
        if rest.get("keep_evaluations"):  # They are kept anyway, so `--evaluations` may be added.
            rest["keep_evaluations"] = None
        shape = problem.model_dump(mode="json", include={"variables", "baseline", "noisy"})
        self.fingerprint, program = fingerprint(problem), problem.build().program
        # Dependencies are left out, since the program itself may write to such a file.
        key = json.dumps([self.fingerprint.partition(".")[0], shape, rest, *also], sort_keys=True)
        self._directory, self.folder = program.directory, program.runs
        self.path = self.folder / f"unfinished-{blake2b(key.encode(), digest_size=6).hexdigest()}"
        self.results_so_far = self.path.with_suffix(".json")
        """Those of a job that was stopped, for another spec to start from."""

    def read(self) -> bytes | None:
        if self.path.exists():
            return self.path.read_bytes()
        if any(self.folder.glob("unfinished-" + "?" * 12)):
            note(f"{self.folder} holds unfinished work of another spec or of edited files.")
            note(*(f"To build on it: --start {p}" for p in self.folder.glob("unfinished-*.json")))
        return None

    def files_changed(self) -> bool:
        """Whether any file in the spec's folder is newer, or there are too many to tell."""
        saved_at, seen = self.path.stat().st_mtime_ns, 0
        for parent, folders, names in os.walk(self._directory):
            folders[:] = [f for f in folders if f[0] != "." and Path(parent, f) != self.folder]
            for path in (Path(parent, name) for name in names):
                with suppress(OSError):
                    if (seen := seen + 1) > _MOST_FILES or path.stat().st_mtime_ns > saved_at:
                        return True
        return False

    def set_aside(self) -> Path:
        """Keep the saved work and its results under a name that no command goes on from."""
        aside = self.folder / f"outdated-{time.strftime('%Y%m%d-%H%M%S')}-{self.path.name[-4:]}"
        with suppress(FileNotFoundError):
            self.results_so_far.replace(aside.with_suffix(".json"))
        return self.path.replace(aside)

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
