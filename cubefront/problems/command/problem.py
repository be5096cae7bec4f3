"""The problem that a program evaluates."""

import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cubefront.core.arrays import Matrix
from cubefront.errors import InputError, quoted, reworded
from cubefront.problems.call_limits import CallLimits, CancelToken
from cubefront.problems.command.program import Program, Trial
from cubefront.problems.simulator.parts import SimulatorConstraint
from cubefront.problems.simulator.problem import Answer, Simulator
from cubefront.problems.typos import typo_of
from cubefront.problems.variables import Objective, Variable, refuse_repeats

_NAP_SECONDS = 0.05


class CommandProblem(Simulator):
    runs_programs = True

    def __init__(
        self,
        program: Program,
        variables: Sequence[Variable],
        objectives: Sequence[Objective],
        constraints: Sequence[SimulatorConstraint],
        baseline: Mapping[str, Any] | None,
        keeps_all: bool,
    ) -> None:
        super().__init__(variables, objectives, constraints, baseline)
        self.program, self.keeps_all, self.timeout = program, keeps_all, program.timeout
        self.on_trial: Callable[[Trial], object] | None = None
        """Called for each run as it ends, on the thread that waited for it."""
        self.stopping: Callable[[], bool] | None = None
        """Whether this process has been asked to stop, and is about to give up its runs."""
        self.spec_warnings: list[str] = []
        self._needed = [name for names in self.answered for name in names]
        refuse_repeats("constraints", self._needed)

    @property
    def subject(self) -> str:
        return f"the program {self.program.name}"

    def refuse_misspelt(self, declared: Sequence[str] = ()) -> None:
        outputs = self.program.outputs
        for name in (name for name in self._needed if name not in outputs):
            if meant := typo_of(name, outputs.keys() - {*self._needed, *self.needed_details}):
                message = f"Nothing uses this output, and none is {quoted(name)}. Spell them alike."
                raise InputError(f"outputs.{meant}", message)
        super().refuse_misspelt([*outputs])

    def warnings(self, front: Matrix) -> list[str]:
        return [*self.spec_warnings, *super().warnings(front)]

    def answers(self, values: Matrix, limits: CallLimits) -> list[Answer]:
        return [self._answer(row[None], limits) for row in values]

    def _answer(self, values: Matrix, limits: CallLimits) -> Answer:
        trial = self.program.run(self.space.describe(values)[0], self._needed, limits)
        answer = self.sort_out({name: reading.value for name, reading in trial.readings.items()})
        if trial.error:
            trial.error = reworded(trial.error, f"{self.subject} {trial.error}")
        else:  # A result that is not finite fails too, and so keeps its folder.
            trial.error = self.tabulate(values, [answer]).errors.get(0)
        abandoned = limits.token and self._is_abandoned(limits.token, bool(trial.error))
        if abandoned or not (trial.error or self.keeps_all):
            shutil.rmtree(trial.folder, ignore_errors=True)
        if self.on_trial and not abandoned:
            self.on_trial(trial)
        if not (error := trial.error):
            return answer
        return answer._replace(error=reworded(error, f"{error}; its folder is {trial.folder}"))

    def _is_abandoned(self, token: CancelToken, failed: bool) -> bool:
        # A batch system or a shutdown signals the programs too, which is no fault of a design.
        while failed and self.stopping and self.stopping() and not token.cancelled:
            time.sleep(_NAP_SECONDS)
        return token.abandoned
