"""The spec of a `command` problem. Only its own user's machine ever accepts one."""

import os
import shutil
from collections.abc import Mapping
from hashlib import blake2b
from pathlib import Path, PurePath
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cubefront.core.limits import on_a_server
from cubefront.core.spec import Name, reopening
from cubefront.errors import InputError, quoted
from cubefront.problems.base import ProblemSpec
from cubefront.problems.call_limits import CallLimits
from cubefront.problems.command.diagnostics import spec_warnings
from cubefront.problems.command.outputs import Output
from cubefront.problems.command.problem import CommandProblem
from cubefront.problems.command.program import Program, Trial
from cubefront.problems.command.templates import Template, files_named_in, fill, named_in
from cubefront.problems.simulator.parts import (
    NAMED_BY_PLACE,
    CommandObjective,
    Noisy,
    SimulatorConstraint,
)
from cubefront.problems.variables import Choice, Variable

_HASHED_BYTES = 2**26


class CommandSpec(ProblemSpec):
    """Your own program, run on this machine once for each design, in a folder of its own."""

    type: Literal["command"] = "command"
    """The kind of problem."""
    run: list[str] = Field(min_length=1)
    """The program and its arguments, which may hold `{{name}}`. No shell reads them."""
    timeout_seconds: float | None = Field(default=None, gt=0)
    """After this long the program and its children are ended, and the design has failed. With no
    limit, a run is taken for hung at a hundred times the slowest that worked, after warnings."""
    variables: list[Variable] = Field(min_length=1)
    """What a design is made of. The program finds it in `design.json`."""
    objectives: list[CommandObjective] = Field(min_length=1)
    """What to minimize or maximize. Each is an output of the program, or a formula of them."""
    constraints: Annotated[list[SimulatorConstraint], NAMED_BY_PLACE] = []
    """What a design must meet."""
    baseline: dict[str, Any] | None = None
    """A design to compare the front with, such as today's. It may lie outside the bounds."""
    noisy: Noisy = False
    templates: dict[str, Template] = {}
    """Input files to write for each design, by name."""
    files: list[str] = []
    """Files and folders to copy into each design's folder as they are."""
    outputs: dict[Name, Output] = {}
    """Where to find each output, for a program that writes no `result.json`."""
    directory: str = "."
    """Where relative paths start. The command line counts it from the spec's own folder."""
    folder: str = "cubefront-runs"
    """Where the designs' folders go."""
    keep: Literal["failed", "all"] = "failed"
    """Which designs' folders stay."""

    example: ClassVar[dict[str, Any]] = {
        "run": ["solver", "beam.inp"],
        "timeout_seconds": 600,
        "variables": [
            {"name": "width", "lower": 0.02, "upper": 0.1},
            {"name": "depth", "lower": 0.05, "upper": 0.3},
        ],
        "templates": {"beam.inp": {"text": "WIDTH {{width}}\nDEPTH {{depth}}\n"}},
        "outputs": {"mass": {"pattern": "MASS"}, "sag": {"pattern": "MAX DEFLECTION"}},
        "objectives": [{"name": "mass"}, {"name": "sag"}],
    }

    @model_validator(mode="before")
    @classmethod
    def _given_by_its_own_user(cls, data: Any) -> Any:
        if on_a_server() or reopening():
            raise InputError(
                "type",
                "A server never runs a command. Use `cubefront run SPEC --url URL` or "
                "`client.optimize`, which run it on your machine.",
            )
        if isinstance(data, dict) and isinstance(data.get("run"), str):
            raise InputError("run", 'No shell reads this, so give a list, such as ["prog", "arg"].')
        run = data.get("run") if isinstance(data, dict) else None
        for index, argument in enumerate(run if isinstance(run, list) else ()):
            if isinstance(argument, int | float):
                raise InputError(f"run.{index}", "An argument is text. Put quotes around it.")
        return data

    @model_validator(mode="after")
    def _stays_in_its_folder(self) -> Self:
        names = {f"templates.{name}": name for name in self.templates}
        names |= {f"outputs.{name}.file": output.file for name, output in self.outputs.items()}
        for field, name in names.items():
            if not name or PurePath(name).anchor or ".." in PurePath(name).parts:
                raise InputError(
                    field, "Name a file inside the design's folder, which is its alone."
                )
        return self

    def build(self) -> CommandProblem:
        directory = Path(self.directory).expanduser().resolve()
        program = Program(
            arguments=[self._executable(directory), *self.run[1:]],
            directory=directory,
            files=self._files(directory),
            templates=self._templates(directory),
            outputs=self.outputs,
            runs=(directory / self.folder).resolve(),
            timeout=self.timeout_seconds,
        )
        parts = self.variables, self.objectives, self.constraints, self.baseline
        problem = CommandProblem(program, *parts, keeps_all=self.keep == "all")
        problem.noisy = self.noisy
        problem.refuse_misspelt()
        self._check_places(problem)
        return problem

    def trial(self, design: dict[str, Any] | None = None, *, timeout: float | None = None) -> Trial:
        """Run one design, by default the baseline or the middle one, and keep its folder."""
        problem, trials = self.build(), list[Trial]()
        problem.keeps_all, problem.on_trial = True, trials.append
        if design is not None:
            values = problem.space.read(design, bounded=False)
        else:
            values = _middle(problem) if problem.baseline is None else problem.baseline
        errors = problem.observe(values[None], limits=CallLimits(timeout)).errors
        if not trials:
            raise InputError("", f"Try another design than this: {errors[0]}.")
        return trials[0]

    def identity(self) -> dict[str, Any]:
        """The files that it names count by their content, so that an edit is noticed."""
        program = self.build().program
        paths = [path for text in program.arguments if (path := _as_file(text, program))]
        paths += [path for top in program.files for path in (top, *sorted(top.rglob("*")))]
        contents = [_digest(path) for path in paths if os.path.isfile(path)]
        ignored = dict.fromkeys(("timeout_seconds", "directory", "folder", "keep"))
        templates = ascii(program.templates)
        return super().identity() | ignored | {"templates": templates, "files": contents}

    def dependencies(self) -> list[object]:
        """The files that a template, or a part of an argument, names through `{{directory}}`."""
        program = self.build().program
        texts = [text for text, _ in program.templates.values()]
        texts += [text for text in program.arguments if not _as_file(text, program)]
        paths = {path for text in texts for path in files_named_in(text, program.directory)}
        return [_digest(path) for path in sorted(paths) if not path.is_relative_to(program.runs)]

    @classmethod
    def why_local(cls, fields: Mapping[str, Any]) -> str:
        return "A stored command is never run."

    def _executable(self, directory: Path) -> str:
        name = self.run[0]
        if named_in(name):
            raise InputError(
                "run.0", "The program is the same for every design; only its arguments vary."
            )
        name = os.path.expanduser(name)
        found = shutil.which(directory / name) or (not os.path.dirname(name) and shutil.which(name))
        if found:
            return os.path.abspath(found)
        if (directory / name).is_file():
            message = f"{quoted(name)} cannot be run by itself. Put its interpreter before it."
            raise InputError("run.0", message)
        raise InputError(
            "run.0", f"There is no program {quoted(name)} in {directory} or on the PATH."
        )

    def _files(self, directory: Path) -> list[Path]:
        paths = [Path(os.path.abspath(directory / os.path.expanduser(name))) for name in self.files]
        for index, path in enumerate(paths):
            if not path.exists():
                raise InputError(f"files.{index}", f"There is no {path}.")
            if (directory / self.folder).resolve().is_relative_to(path.resolve()):
                raise InputError(
                    f"files.{index}", "This holds the designs' own folders; set `folder`."
                )
            if path.name in [other.name for other in paths[:index]]:
                raise InputError(
                    f"files.{index}", f"Another of the files is named {quoted(path.name)}."
                )
        return paths

    def _templates(self, directory: Path) -> dict[str, tuple[str, str]]:
        loaded = {}
        for name, template in self.templates.items():
            try:
                loaded[name] = template.load(directory)
            except InputError as error:
                raise error.under("templates", name) from None
        return loaded

    def _check_places(self, problem: CommandProblem) -> None:
        program = problem.program
        values = program.values(problem.space.describe(_middle(problem)[None])[0])
        # Of a choice's labels, one with letters beyond ASCII is the hardest to write.
        values |= {
            name: label
            for choice in self.variables
            if isinstance(choice, Choice)
            for label in choice.labels
            for name in values
            if not label.isascii() and name.partition("[")[0] == choice.name
        }
        texts = {f"run.{index}": text for index, text in enumerate(self.run)}
        texts |= {f"templates.{name}": text for name, (text, _) in program.templates.items()}
        for field, text in texts.items():
            try:
                fill(text, values)
            except InputError as error:
                raise error.under(field) from None
        problem.spec_warnings = [*spec_warnings(problem.space, texts, bool(self.templates))]


def _middle(problem: CommandProblem) -> Any:
    return problem.space.decode(np.full((1, problem.space.width), 0.5))[0]


def _as_file(argument: str, program: Program) -> Path | None:
    """The file whose full path is this whole argument, for every design."""
    if not named_in(argument) <= {"directory"}:
        return None
    path = fill(argument, {"directory": program.directory})
    return Path(path) if os.path.isabs(path) and os.path.isfile(path) else None


def _digest(path: Path) -> str:
    """Of a large file, its size and its beginning."""
    with path.open("rb") as file:
        return f"{path.stat().st_size}:{blake2b(file.read(_HASHED_BYTES)).hexdigest()}"
