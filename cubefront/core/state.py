"""Saving and restoring objects as plain named arrays."""

import json
from collections.abc import Iterable, Mapping
from math import prod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cubefront.errors import RunError

FORMAT = 2
"""If a stored name or its meaning changes, raise this and convert in `engine/upgrade.py`."""

State = dict[str, NDArray[Any]]


def stored(*names: str, **attributes: str) -> dict[str, str]:
    """A class's `saved`: each name in a checkpoint, and the attribute that holds it.

    Released checkpoints fix the names. An attribute that is called otherwise is `name="attribute"`.
    """
    return {name: name for name in names} | attributes


class Stateful:
    """An object whose whole changing state is the attributes in `saved`.

    Each is an array, a number, a string, another `Stateful`, or a named tuple or dict of those.
    A named tuple with `to_bytes` and `from_bytes` saves itself. Everything else about the object
    follows from its constructor's arguments.
    """

    saved: ClassVar[dict[str, str]] = {}

    def dump(self) -> State:
        state: State = {}
        for name, attribute in self.saved.items():
            _dump(getattr(self, attribute), name, state)
        return state

    def load(self, state: Mapping[str, NDArray[Any]], prefix: str = "") -> None:
        """Restore a dump into an object that was built with the same arguments."""
        for name, attribute in self.saved.items():
            setattr(self, attribute, _load(getattr(self, attribute), prefix + name, state))


def _dump(value: Any, path: str, state: State) -> None:
    if isinstance(value, Stateful):
        state.update({f"{path}.{name}": array for name, array in value.dump().items()})
    elif isinstance(value, tuple) and hasattr(value, "to_bytes"):
        state[path] = np.frombuffer(value.to_bytes(), np.uint8)
    elif isinstance(value, tuple | dict):
        for name, part in _parts(value):
            _dump(part, f"{path}.{name}", state)
    else:
        state[path] = np.array(value)


def _load(fresh: Any, path: str, state: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(fresh, Stateful):
        fresh.load(state, f"{path}.")
        return fresh
    if isinstance(fresh, tuple) and hasattr(fresh, "from_bytes"):
        return fresh.from_bytes(state[path].tobytes())
    if isinstance(fresh, tuple | dict):
        return type(fresh)(**{name: _load(v, f"{path}.{name}", state) for name, v in _parts(fresh)})
    return state[path] if isinstance(fresh, np.ndarray) else state[path].item()


def _parts(group: Any) -> Iterable[tuple[str, Any]]:
    return (group if isinstance(group, dict) else group._asdict()).items()


def to_bytes(state: State) -> bytes:
    """A line of JSON with the format and each array's type and shape, then the arrays' bytes.

    An `.npz` file would do, but its hundred zip members took a quarter of an ask and a tell.
    """
    layout = {name: (array.dtype.str, array.shape) for name, array in state.items()}
    header = json.dumps({"format": FORMAT, "arrays": layout}).encode()
    return b"".join([header, b"\n", *(array.tobytes() for array in state.values())])


def from_bytes(data: bytes) -> State:
    offset = data.index(b"\n") + 1
    header = json.loads(data[:offset])
    if (version := header["format"]) > FORMAT:
        raise RunError(f"This checkpoint has format {version}; upgrade Cubefront to resume it.")
    state = {"format": np.array(version)}
    for name, (dtype, shape) in header["arrays"].items():
        state[name] = np.frombuffer(data, dtype, prod(shape), offset).reshape(shape).copy()
        offset += state[name].nbytes
    return state
