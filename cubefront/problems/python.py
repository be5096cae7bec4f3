"""Problems whose designs a Python function evaluates."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from cubefront.core.arrays import Matrix
from cubefront.errors import InputError, RunError, quoted, unknown
from cubefront.problems.base import ProblemSpec
from cubefront.problems.call_limits import CallLimits, EvaluationTimeout, call_within
from cubefront.problems.simulator.function_identity import function_identity, global_values
from cubefront.problems.simulator.parts import NAMED_BY_PLACE, Noisy, SimulatorConstraint
from cubefront.problems.simulator.problem import Answer, Simulator, numbers_in
from cubefront.problems.variables import Objective, Variable, refuse_repeats

ENTRY_POINT_GROUP = "cubefront.functions"
_MESSAGE_CHARACTERS = 300

Function = Callable[..., Any]


def _function_or_name(value: Any) -> Function | str:
    if not (callable(value) or isinstance(value, str)):
        raise InputError("", "Give the name of an installed function.")
    return value


def _name(function: Function | str) -> str:
    """A function is shown in angle brackets, which no entry point's name can be mistaken for."""
    if isinstance(function, str):
        return function
    return f"<{getattr(function, '__name__', type(function).__name__)}>"


class PythonConstraint(SimulatorConstraint):
    """A value that the function returns, and that must be at most 0; or else a formula."""

    tolerance: float | None = Field(default=None, ge=0)
    """Makes this an equality: the value must be within so much of 0. With a formula, how far the
    two sides of `==` may differ; by default 1e-4."""


class PythonSpec(ProblemSpec):
    """Your own problem, evaluated by a Python function that the server's operator installed."""

    type: Literal["python"] = "python"
    """The kind of problem."""
    function: Annotated[
        Function | str,
        PlainValidator(_function_or_name),
        PlainSerializer(_name, when_used="json"),
        WithJsonSchema({"type": "string"}),
    ]
    """A name in the entry-point group `cubefront.functions`; in the library, also a function.

    It takes a design as a dict. It returns the objectives and the constraints that have no formula,
    as a dict by name or as a sequence in that order. Other numbers in the dict are kept as details.
    """
    vectorized: bool = False
    """Whether the function takes a whole batch: an array for each name, with a row per design."""
    variables: list[Variable] = Field(min_length=1)
    """What a design is made of."""
    objectives: list[Objective] = Field(min_length=1)
    """What to minimize or maximize."""
    constraints: Annotated[list[PythonConstraint], NAMED_BY_PLACE] = []
    """What a design must meet."""
    baseline: dict[str, Any] | None = None
    """A design to compare the front with, such as today's. It may lie outside the bounds."""
    noisy: Noisy = False

    example: ClassVar[dict[str, Any]] = {
        "function": "cantilever",
        "variables": [
            {"name": "width", "lower": 0.02, "upper": 0.1},
            {"name": "depth", "lower": 0.05, "upper": 0.3},
        ],
        "objectives": [{"name": "mass"}, {"name": "deflection"}],
        "constraints": [{"name": "overstress"}],
    }

    def build(self) -> "PythonProblem":
        if isinstance(self.function, str):
            _entry_point(self.function)
        return PythonProblem(self)

    def identity(self) -> dict[str, Any]:
        own = self.function if isinstance(self.function, str) else function_identity(self.function)
        return super().identity() | {"function": own, "vectorized": None}

    def dependencies(self) -> list[object]:
        return [] if isinstance(self.function, str) else global_values(self.function)

    @classmethod
    def why_local(cls, fields: Mapping[str, Any]) -> str | None:
        function = fields.get("function")
        held = callable(function) or str(function).startswith("<")
        return "A result does not hold its function." if held else None


@cache
def _entry_point(name: str) -> EntryPoint:
    installed = entry_points(group=ENTRY_POINT_GROUP)
    if name not in installed.names:
        raise InputError(
            "function",
            f"{unknown('function', name, sorted(installed.names))} Only a function installed in "
            f"the entry-point group {ENTRY_POINT_GROUP} can be named.",
        )
    return installed[name]


@cache
def _load(name: str) -> Function:
    try:
        return _entry_point(name).load()
    except Exception as error:
        message = f"The function {quoted(name)} did not load: {_describe(error)}. Install it again."
        raise RunError(message) from error


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}({str(error)[:_MESSAGE_CHARACTERS]!r})"


def _real(value: Any) -> Any:
    # NumPy would read a string, drop an imaginary part, and take "it holds" for a violation of 1.
    if not isinstance(value, float) and np.asarray(value).dtype.kind not in "fiuO":
        raise TypeError
    return value


class _Failure(Exception):
    """A call that gave no usable answer. Its text is a clause that says why."""


class PythonProblem(Simulator):
    def __init__(self, spec: PythonSpec) -> None:
        super().__init__(spec.variables, spec.objectives, spec.constraints, spec.baseline)
        self.noisy = spec.noisy
        self._function, self.batched = spec.function, spec.vectorized
        self._names = [name for names in self.answered for name in names]
        refuse_repeats("constraints", self._names)

    @property
    def subject(self) -> str:
        return f"the function {_name(self._function)}"

    def answers(self, values: Matrix, limits: CallLimits) -> list[Answer]:
        if len(values) == 1 or (len(values) and self.batched):
            try:
                return list(map(self.sort_out, self._read(self._call(values, limits), len(values))))
            except _Failure as failure:
                if len(values) == 1:
                    return [Answer(error=f"{self.subject} {failure}")]
        # Also after a batch failed, so that one bad design does not fail the others.
        return [self.answers(row[None], limits)[0] for row in values]

    def _call(self, values: Matrix, limits: CallLimits) -> Any:
        function = _load(self._function) if isinstance(self._function, str) else self._function
        call, seconds = partial(function, self._argument(values)), limits.seconds
        try:
            with np.errstate(all="ignore"):
                return call_within(seconds * len(values), call) if seconds else call()
        except EvaluationTimeout:
            raise _Failure(f"took longer than its limit of {seconds:g} s") from None
        except (Exception, SystemExit) as error:
            raise _Failure(f"raised {_describe(error)}") from error

    def _argument(self, values: Matrix) -> dict[str, Any]:
        arrays = self.space.by_name(values)
        if self.batched:
            return arrays
        return {name: a[0] if a.ndim > 1 else a.item() for name, a in arrays.items()}

    def _read(self, answer: Any, count: int) -> list[dict[str, float]]:
        """Each design's outputs by name."""
        names, extras = self._names, {}
        if isinstance(answer, Mapping):
            if missing := [name for name in names if name not in answer]:
                raise _Failure(f"returned no {quoted(missing[0])}, only {quoted(list(answer))}")
            columns = [answer[name] for name in names]
            extras = {str(name): answer[name] for name in answer if name not in names}
            extras |= {n: np.nan for n in self.needed_details if extras.get(n, 0) is None}
        elif isinstance(answer, np.ndarray) and self.batched:
            columns = list(answer.T) if answer.ndim == 2 else [answer]
        else:
            columns = list(answer) if np.iterable(answer) else [answer]
        if len(columns) != len(names):
            raise _Failure(f"returned {quoted(answer)}, not one value for each of {quoted(names)}")
        results = np.empty((count, len(names)))
        for index, (name, column) in enumerate(zip(names, columns, strict=True)):
            try:
                results[:, index] = _real(column)
            except (TypeError, ValueError, OverflowError):
                raise _Failure(f"returned {quoted(column)} for {quoted(name)}") from None
        outputs = [dict(zip(names, row, strict=True)) for row in results.tolist()]
        for name, value in extras.items():
            each = (
                self.batched and isinstance(value, list | tuple | np.ndarray) and np.iterable(value)
            )
            own = value if each and len(value) == count else [value] * count
            for found, part in zip(outputs, own, strict=True):
                found.update(numbers_in(name, part))
        return outputs
