"""Telling whether two jobs have the same function, so that one may reuse the other's results."""

import secrets
from collections.abc import Callable
from types import CodeType, FunctionType, MethodType
from typing import Any
from weakref import finalize

_tokens: dict[int, str] = {}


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
