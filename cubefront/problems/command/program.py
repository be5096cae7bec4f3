"""One run of the user's program: a folder, its input files, and the outputs read back."""

import json
import shutil
import tempfile
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cubefront.errors import Coded, RunError, quoted
from cubefront.problems.call_limits import CallLimits, CancelToken
from cubefront.problems.command.outputs import (
    RESULT,
    Output,
    Reading,
    Unreadable,
    last_line,
    read_result,
)
from cubefront.problems.command.templates import fill
from cubefront.problems.simulator.formulas import UNKNOWN_OUTPUT
from cubefront.problems.typos import typo_of
from cubefront.results import Design

DESIGN = "design.json"


@dataclass
class Trial:
    """One design's run, and how its outputs were read."""

    design: Design
    folder: Path
    readings: dict[str, Reading] = field(default_factory=dict)
    """Each output's value, and where it was found."""
    error: str | None = None


@dataclass(frozen=True)
class Program:
    arguments: Sequence[str]
    """The first is the program's full path."""
    directory: Path
    files: Sequence[Path]
    templates: Mapping[str, tuple[str, str]]
    """By the name of the file to write, its text and encoding."""
    outputs: Mapping[str, Output]
    runs: Path
    """Where the designs' folders go."""
    timeout: float | None

    @property
    def name(self) -> str:
        return Path(self.arguments[0]).name

    def values(self, design: Design) -> dict[str, object]:
        """What a template may name."""
        vectors = {name: value for name, value in design.items() if isinstance(value, list)}
        elements = {
            f"{n}[{i}]": value[i] for n, value in vectors.items() for i in range(len(value))
        }
        return {"directory": str(self.directory), **elements, **design}

    def run(self, design: Design, needed: Collection[str], limits: CallLimits) -> Trial:
        from cubefront.problems.command.process import run_program

        values = self.values(design)
        trial = Trial(design, self._prepare(design, values))
        limit = min(filter(None, (self.timeout, limits.seconds)), default=None)
        arguments = [self.arguments[0], *(fill(text, values) for text in self.arguments[1:])]
        token = limits.token or CancelToken()
        code = run_program(arguments, trial.folder, limit, token)
        if code is None and token.cancelled:
            trial.error = token.reason or "was stopped"
        elif code is None:
            trial.error = f"took longer than its limit of {limit:g} s"
        elif code:
            trial.error = self._why(code, trial.folder)
        else:
            self._read(trial, needed)
        return trial

    def _prepare(self, design: Design, values: Mapping[str, object]) -> Path:
        try:
            self.runs.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=self.runs))
            for path in self.files:
                (shutil.copytree if path.is_dir() else shutil.copy2)(path, folder / path.name)
            # What an earlier run left among the copied files must not pass for this one's result.
            for name in (RESULT, *(output.file for output in self.outputs.values())):
                (folder / name).unlink(missing_ok=True)
            (folder / DESIGN).write_text(json.dumps(design, indent=1) + "\n")
            for name, (text, encoding) in self.templates.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(fill(text, values).encode(encoding, "surrogateescape"))
        except (OSError, UnicodeError) as error:
            raise RunError(f"Cannot prepare a design's folder in {self.runs}: {error}.") from None
        return folder

    def _why(self, code: int, folder: Path) -> str:
        reason = f"exited with code {code}" if code > 0 else f"was ended by signal {-code}"
        if words := last_line(folder):
            reason += f" after printing {words!r}"
        for name in self.arguments[1:]:
            if name in words and (self.directory / name).is_file() and not (folder / name).exists():
                return (
                    f"{reason}; it runs in a folder of its own, so list {quoted(name)} in `files`"
                )
        return reason

    def _read(self, trial: Trial, needed: Collection[str]) -> None:
        readings, problems = trial.readings, {}
        for name, output in self.outputs.items():
            try:
                readings[name] = output.read(trial.folder)
            except Unreadable as cause:
                problems[name] = f"{cause} (for {quoted(name)})"
        try:
            if not self.outputs or (trial.folder / RESULT).exists():
                trial.readings = readings = dict(read_result(trial.folder, needed)) | readings
        except Unreadable as cause:
            trial.error = str(cause)
        else:
            absent = (self._absent(name, trial) for name in needed if name not in readings)
            trial.error = next(iter(problems.values()), None) or next(absent, None)

    def _absent(self, name: str, trial: Trial) -> str:
        """Leaving a result out may be a program's way to fail, unless the name is a typo."""
        given = [*trial.readings]
        if (trial.folder / RESULT).exists() and not typo_of(name, given):
            return f"gave no {quoted(name)}, only {quoted(given)}"
        needed = f"the spec needs {quoted(name)}, which is no variable or output"
        return Coded(f"gave only {quoted(given)}, and {needed}", UNKNOWN_OUTPUT)
