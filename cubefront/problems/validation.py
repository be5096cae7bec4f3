"""All of a problem's errors in one answer.

Checking stops at the first faulty formula, and never begins while a field is wrong. So each part at
fault is replaced by a harmless one, and the rest is checked again.
"""

import re
import time
from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

from pydantic import ValidationError, WrapValidator

from cubefront.core.spec import field_errors, reopening
from cubefront.errors import FieldError, InputError
from cubefront.problems.base import ProblemSpec
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE
from cubefront.problems.simulator.problem import Simulator

_MOST_ROUNDS = 20
_MOST_UNTYPED = 100
_MOST_SECONDS = 0.5  # so that a large faulty request costs little more than a sound one
_LISTS = ("variables", "objectives", "constraints")
_MAPS = ("constants", "definitions")
_UNNEEDED: dict[str, Any] = {"baseline": None, "function": print, "initial_results": []}
"""Placeholders for the fields that no formula depends on."""

Reader = Callable[[Any], ProblemSpec]


def _built(given: Any, read: Reader) -> ProblemSpec:
    try:
        spec = read(given)
    except ValidationError as error:
        raise InputError.of(field_errors(error.errors())) from None
    if isinstance(problem := spec.build(), Simulator):
        problem.refuse_misspelt()
    return _with_tolerances(spec, problem.suited_tolerances)


def _with_tolerances(spec: Any, suited: Mapping[int, float]) -> Any:
    """The spec with the tolerances of small equalities filled in, so that they are stored too."""
    smaller = {
        index: own.model_copy(update={"tolerance": tolerance})
        for index, tolerance in suited.items()
        if tolerance < DEFAULT_TOLERANCE
        and (own := spec.constraints[index]).model_dump(exclude_unset=True).get("tolerance") is None
    }
    if not smaller:
        return spec
    constraints = [smaller.get(index, own) for index, own in enumerate(spec.constraints)]
    return spec.model_copy(update={"constraints": constraints})


def _checked(given: Any, read: Reader) -> ProblemSpec:
    if reopening():
        return read(given)
    deadline = time.thread_time() + _MOST_SECONDS
    try:
        return _built(given, read)
    except InputError as error:
        found = latest = error.errors
    draft = _Draft.of(given)
    for _ in range(_MOST_ROUNDS):
        if time.thread_time() > deadline or not (draft and all(map(draft.replace_faulty, latest))):
            break
        try:
            _built(draft.fields, read)
            break
        except InputError as error:
            latest = error.errors
            found = found + [own for own in latest if not draft.may_be_caused_by_placeholder(own)]
    raise InputError.of(found)


CHECKED = WrapValidator(_checked)
"""For a request's `problem`: it is built as it is read, so other fields hide no error in it."""


class _Draft:
    """The fields of a user's own problem, in which faulty parts can be replaced."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        self._has_formulas = fields.get("type") == "formula"  # A simulator's parts need none.
        self._replaced: set[tuple[str, int | str]] = set()
        self._untyped: list[str] = []
        """Names whose placeholder may be of another kind than was meant, such as no vector."""

    @classmethod
    def of(cls, given: Any) -> "_Draft | None":
        if not (isinstance(given, Mapping) and "variables" in given):
            return None
        maps = _MAPS if given.get("type") == "formula" else ()
        fields: dict[str, Any] = {**{n: [] for n in _LISTS}, **{n: {} for n in maps}}
        if not all(isinstance(given.get(name, own), type(own)) for name, own in fields.items()):
            return None
        return cls({**given, **{name: copy(given.get(name, own)) for name, own in fields.items()}})

    def replace_faulty(self, error: FieldError) -> bool:
        """Replace the part at fault, and say whether that was possible."""
        if (field := error.field.partition(".")[0]) in _UNNEEDED:
            self.fields[field] = _UNNEEDED[field]
            return True
        if (place := self._place(error)) is None:
            return False
        if place not in self._replaced:
            self._replaced.add(place)
            group, key = place
            self.fields[group][key] = self._placeholder(group, key, error)
        return True

    def may_be_caused_by_placeholder(self, error: FieldError) -> bool:
        """Whether a placeholder may be the cause."""
        if (place := self._place(error)) is None:
            return bool(self._untyped) or not error.field.startswith(("baseline", "function"))
        part = self.fields[place[0]][place[1]]
        text = str(part.get("formula") if isinstance(part, Mapping) else part)
        return place in self._replaced or any(_mentions(text, name) for name in self._untyped)

    def _mark_untyped(self, name: str) -> None:
        """Mark a name, and each definition that uses it."""
        waiting = [name]
        while waiting and len(self._untyped) < _MOST_UNTYPED:
            if (name := waiting.pop()) not in self._untyped:
                self._untyped.append(name)
                definitions = self._map("definitions").items()
                waiting += [str(own) for own, text in definitions if _mentions(str(text), name)]

    def _place(self, error: FieldError) -> tuple[str, int | str] | None:
        group, _, rest = error.field.partition(".")
        key = rest.partition(".")[0]
        if group in _LISTS and key.isdecimal():
            return group, int(key)
        return (group, key) if group in _MAPS and key in self._map(group) else None

    def _map(self, group: str) -> Mapping[str, Any]:
        return self.fields[group] if self._has_formulas else {}

    def _placeholder(self, group: str, key: int | str, error: FieldError) -> Any:
        if group in _MAPS:
            self._mark_untyped(str(key))
            return 1 if group == "constants" else "1"
        if group == "constraints" and self._has_formulas:
            return {"formula": "0 <= 1"}
        part = self.fields[group][key]
        part = part if isinstance(part, Mapping) else {}
        named = "name" in part and error.field != f"{group}.{key}.name"
        name = part["name"] if named else f"{group} {key}"
        if group != "variables":
            return {"name": name, "formula": "1"} if self._has_formulas else {"name": name}
        if not named or part.get("type", "real") not in ("real", "integer") or _is_vector(part):
            self._mark_untyped(str(part.get("name", name)))
        return {"name": name, "lower": 0, "upper": 1}


def _mentions(formula: str, name: str) -> bool:
    return name in formula and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", formula))


def _is_vector(variable: Mapping[str, Any]) -> bool:
    plain = {"type", "name", "lower", "upper", "step", "scale", "unit"}
    return any(
        isinstance(value, list | tuple) or (field not in plain and value is not None)
        for field, value in variable.items()
    )
