"""Telling whether two jobs have the same function, so that one may reuse the other's results."""

import dis
import secrets
from collections.abc import Callable, Iterator
from hashlib import blake2b
from types import CodeType, FunctionType, MethodType
from typing import Any
from weakref import finalize

import numpy as np

_tokens: dict[int, str] = {}
_DEEPEST = 12  # which also ends a container that holds itself
_CONTAINERS = (dict, list, set, np.ndarray)
_MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "setdefault", "update"}


def function_identity(function: Callable[..., Any]) -> list[object]:
    """A plain function is known by its name and code, in any process.

    A closure, a partial or an object may hold anything, so it equals only its own self.
    """
    if isinstance(function, MethodType):
        return [function.__name__, _token(function.__self__)]
    if isinstance(function, FunctionType) and not function.__closure__:
        defaults = repr((function.__defaults__, function.__kwdefaults__))
        return [function.__qualname__, defaults, _code(function.__code__)]
    return [_token(function)]


def global_values(function: Callable[..., Any]) -> list[object]:
    """The plain values, and the functions of its own module, that a function reads by name.

    What it changes, such as a counter or a cache, is its state and no part of the model.
    """
    if not isinstance(function, FunctionType):
        return []
    scope, found, state = function.__globals__, dict[str, object](), set[str]()
    steps = [*_instructions(function.__code__)]
    for step in steps:
        if step.opname == "STORE_GLOBAL":
            state.add(step.argval)
        elif step.opname == "LOAD_GLOBAL" and step.argval not in found:
            value = scope.get(step.argval)
            if isinstance(value, FunctionType) and value.__globals__ is scope:
                steps += _instructions(value.__code__)
                value = [value.__defaults__, value.__kwdefaults__, _code(value.__code__)]
            found[step.argval] = _plain(value)
    # A container counts as changed if it is named on a line that changes any.
    changing = {_line(s) for s in steps if s.opname == "STORE_SUBSCR" or s.argrepr in _MUTATORS}
    named = {s.argval for s in steps if s.opname == "LOAD_GLOBAL" and _line(s) in changing}
    state |= {name for name in named if isinstance(scope.get(name), _CONTAINERS)}
    return [[name, found[name]] for name in sorted(found.keys() - state) if found[name] is not None]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of inner functions and comprehensions too."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _line(step: dis.Instruction) -> int | None:
    return step.positions and step.positions.lineno


def _plain(value: object, depth: int = 0) -> object:
    """Numbers and text, and what holds them. None for anything else."""
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [value.shape, blake2b(value.tobytes()).hexdigest()]
    if depth == _DEEPEST or not isinstance(value, dict | list | tuple | set | frozenset):
        return None
    parts = [_plain(p, depth + 1) for p in (value.items() if isinstance(value, dict) else value)]
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts


def _code(part: object) -> object:
    """Instructions, names and constants, but not where in its file the code stands."""
    if isinstance(part, CodeType):
        return [part.co_code.hex(), part.co_names, [*map(_code, part.co_consts)]]
    return sorted(map(repr, part)) if isinstance(part, frozenset) else repr(part)


def _token(owner: object) -> str:
    if id(owner) not in _tokens:
        try:
            finalize(owner, _tokens.pop, id(owner))
        except TypeError:  # Nothing would tell when another object takes its address.
            return secrets.token_hex(16)
        _tokens[id(owner)] = secrets.token_hex(16)
    return _tokens[id(owner)]
