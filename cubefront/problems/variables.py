"""How users declare variables and objectives."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.spec import Name, Spec, is_none, one_of
from cubefront.errors import FieldError, InputError, quoted, refuse_all, unknown
from cubefront.results import Goal

# Far enough below 2**53 that every integer survives scaling to the unit interval and back.
_LARGEST_WHOLE = 10**14
_MOST_LOG_STEPS = 10**12  # a logarithm costs two more digits
Whole = Annotated[int, Field(ge=-_LARGEST_WHOLE, le=_LARGEST_WHOLE)]
Finite = Annotated[float, Field(allow_inf_nan=False)]

_NUMBERS = TypeAdapter(list[Annotated[float, Field(allow_inf_nan=False, strict=True)]])
_LABELS = TypeAdapter(list[Name])
_TABLE = TypeAdapter(dict[Name, dict[Name, Finite]])


def _choices(values: Any, _: Any) -> Any:
    """Validate as the one form that was meant, so that an error speaks of that form alone."""
    if isinstance(values, dict):
        return _TABLE.validate_python(values)
    if isinstance(values, list | tuple) and values and isinstance(values[0], str):
        return _LABELS.validate_python(values)
    return _NUMBERS.validate_python(values)


def _one_or_each(number: Any) -> WrapValidator:
    """The same for a bound, which is a number or a list of them."""
    one, each = TypeAdapter(number), TypeAdapter(list[number])

    def validate(bound: Any, _: Any) -> Any:
        if not _is_list(bound):
            return one.validate_python(bound)
        if any(isinstance(element, bool) for element in bound):
            raise InputError("", "Give numbers, not booleans.")
        return each.validate_python(list(bound))

    return WrapValidator(validate)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


class _Variable(CrossChecked):
    name: Name
    """The name in formulas and results."""
    size: int | None = Field(default=None, ge=1)
    """Makes this a vector of so many elements, indexed from 0."""
    unit: Name | None = Field(default=None, exclude_if=is_none)
    """Such as `mm`. It is shown beside the values, which are never converted."""


def bounds_errors(lower: float, upper: float) -> Iterator[FieldError]:
    if lower > upper:
        yield FieldError("lower", f"lower ({lower:g}) is above upper ({upper:g}); swap them.")
    elif not isfinite(upper - lower):
        yield FieldError("upper", "The range is too wide for floating point; narrow it.")


class Ranged(_Variable):
    """What real and integer variables share."""

    if TYPE_CHECKING:
        lower: float | Sequence[float]
        upper: float | Sequence[float]
        step: float | None
        scale: Literal["linear", "log"]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The lower and upper bound of each element."""
        lower, upper = (
            bound if isinstance(bound, Sequence) else [bound] * (self.size or 1)
            for bound in (self.lower, self.upper)
        )
        return list(zip(lower, upper, strict=True))

    @model_validator(mode="before")
    @classmethod
    def _sized_by_its_bounds(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("size") is None:
            for bound in (data.get("lower"), data.get("upper")):
                if bound is not None and _is_list(bound) and len(bound):
                    return {**data, "size": len(bound)}
        return data

    def _checks(self) -> Checks:
        return (
            self._check_lengths,
            lambda: self._check_elements(bounds_errors),
            lambda: self._check_elements(self._scale_errors),
            lambda: self._check_elements(self._step_errors),
        )

    @property
    def _lists(self) -> dict[str, list[float]]:
        return {n: b for n in ("lower", "upper") if isinstance(b := getattr(self, n), list)}

    def _check_lengths(self) -> None:
        size = self.size or next(filter(None, map(len, self._lists.values())), None)
        wanted = f"{size} numbers, one for each element" if size else "a number"
        refuse_all(
            FieldError(name, f"Give {wanted}, not a list of {len(bound)}.")
            for name, bound in self._lists.items()
            if len(bound) != size
        )

    def _check_elements(self, errors: Callable[[float, float], Iterator[FieldError]]) -> None:
        # One pair of bounds is checked once, whatever `size` is: its limit is applied later.
        lists = self._lists
        count = min(map(len, lists.values()), default=1)
        ends = (lists.get(name, [getattr(self, name)] * count) for name in ("lower", "upper"))
        refuse_all(
            dict.fromkeys(
                FieldError(f"{own.field}.{index}", own.message) if own.field in lists else own
                for index, (lower, upper) in enumerate(zip(*ends, strict=False))
                for own in errors(lower, upper)
            )
        )

    def _scale_errors(self, lower: float, upper: float) -> Iterator[FieldError]:
        if self.scale == "log" and lower <= min(upper, 0):
            yield FieldError("lower", f"A log scale needs a lower bound above 0, not {lower:g}.")

    def _step_errors(self, lower: float, upper: float) -> Iterator[FieldError]:
        step = self.step or (1 if isinstance(self, Integer) else None)
        if step is None:
            return
        if self.scale == "log" and upper / step > _MOST_LOG_STEPS:
            message = "A log scale tells at most 1e12 steps apart. Lower this, or widen the step."
            yield FieldError("upper", message)
        elif max(abs(lower), abs(upper)) / step > _LARGEST_WHOLE:
            message = "Floating point cannot tell such small steps apart. Widen or remove it."
            yield FieldError("step", message)


class Real(Ranged):
    """A number between two bounds."""

    type: Literal["real"] = "real"
    """The kind of variable."""
    lower: Annotated[float | list[float], _one_or_each(Finite)]
    """The least value, or a list with that of each element."""
    upper: Annotated[float | list[float], _one_or_each(Finite)]
    """The greatest value, or a list with that of each element. Equal bounds fix the variable."""
    step: float | None = Field(default=None, gt=0, exclude_if=is_none)
    """Allows only `lower` plus whole multiples of this."""
    scale: Literal["linear", "log"] = Field(default="linear", exclude_if="linear".__eq__)
    """`log` gives each decade the same attention. Bounds and values stay in their own units."""

    @model_validator(mode="before")
    @classmethod
    def _not_a_choice(cls, data: Any) -> Any:
        if isinstance(data, dict) and "values" in data:
            raise InputError("type", 'A variable with values is a choice; add "type": "choice".')
        return data


class Integer(Ranged):
    """A whole number between two bounds."""

    type: Literal["integer"] = "integer"
    """The kind of variable."""
    lower: Annotated[Whole | list[Whole], _one_or_each(Whole)]
    """The least value, or a list with that of each element."""
    upper: Annotated[Whole | list[Whole], _one_or_each(Whole)]
    """The greatest value, or a list with that of each element."""
    step: int | None = Field(default=None, ge=1, le=_LARGEST_WHOLE, exclude_if=is_none)
    """Allows only `lower` plus whole multiples of this."""
    scale: Literal["linear", "log"] = Field(default="linear", exclude_if="linear".__eq__)
    """`log` gives each decade the same attention. Bounds and values stay in their own units."""


class Permutation(_Variable):
    """An order of things: a vector that holds 0 to `size` - 1 once each."""

    type: Literal["permutation"] = "permutation"
    """The kind of variable."""
    size: int = Field(ge=1)
    """How many things there are to order."""


class Choice(_Variable):
    """One of a list of numbers, of labels, or of labels with numeric properties."""

    type: Literal["choice"] = "choice"
    """The kind of variable."""
    values: Annotated[
        list[float] | list[Name] | dict[Name, dict[Name, float]], WrapValidator(_choices)
    ]
    """`[1.5, 2]`, `["steel", "alloy"]` or `{"steel": {"price": 1}, "alloy": {"price": 4}}`."""

    @property
    def labels(self) -> list[str]:
        """The labels in order; empty for a choice of numbers."""
        return [value for value in self.values if isinstance(value, str)]

    def _checks(self) -> Checks:
        return (
            lambda: refuse_repeats("values", self.values),
            lambda: refuse_all(self._errors()),
        )

    def _errors(self) -> Iterator[FieldError]:
        if not self.values:
            yield FieldError("values", "Give at least one value.")
        elif isinstance(self.values, dict):
            (first, known), *others = self.values.items()
            for label, own in others:
                unexpected = [name for name in own if name not in known]
                for name in unexpected:
                    yield FieldError(f"values.{label}.{name}", unknown("property", name, known))
                # An unexpected name may be a missing one, misspelt.
                for name in (name for name in known if name not in own and not unexpected):
                    message = f"Add the property {quoted(name)}, which {quoted(first)} has."
                    yield FieldError(f"values.{label}", message)


if TYPE_CHECKING:
    Variable = Real | Integer | Choice | Permutation
else:
    Variable = one_of("variable type", [Real, Integer, Choice, Permutation], default="real")


class Objective(Spec):
    """A quantity to make small or large."""

    name: Name
    """The name in results."""
    goal: Goal = "minimize"
    """Which way is better."""
    unit: Name | None = Field(default=None, exclude_if=is_none)
    """Such as `kg`. It is shown beside the values, which are never converted."""


def refuse_repeats(field: str, values: Iterable[object]) -> None:
    refuse_all(
        FieldError(field, f"{quoted(value)} appears {count} times; each must be unique.")
        for value, count in Counter(iter(values)).items()
        if count > 1
    )
