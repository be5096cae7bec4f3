"""Saving and restoring objects as plain named arrays."""

import json
import re
from collections.abc import Iterable, Mapping
from math import prod
from typing import Any, ClassVar
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from cubefront.errors import DamagedError, NewerFormatError

FORMAT = 3
"""If a stored name or its meaning changes, raise this and convert in `engine/upgrade.py`."""

State = dict[str, NDArray[Any]]


def stored(*names: str, **attributes: str) -> dict[str, str]:
    """A class's `saved`: each name in a checkpoint, and the attribute that holds it.

    Released checkpoints fix the names. An attribute that is called otherwise is `name="attribute"`.
    """
    return {name: name for name in names} | attributes


class Stateful:
    """An object whose whole changing state is the attributes in `saved`.

    Each is an array, a number, text, bytes, another `Stateful`, or a named tuple or dict of those.
    A named tuple with `to_bytes` and `from_bytes` saves itself. Everything else about the object
    follows from its constructor's arguments.
    """

    saved: ClassVar[dict[str, str]] = {}

    def dump(self, prefix: str = "") -> State:
        state: State = {}
        for name, attribute in self.saved.items():
            _dump(getattr(self, attribute), prefix + name, state)
        return state

    def load(self, state: Mapping[str, NDArray[Any]], prefix: str = "") -> None:
        """Restore a dump into an object that was built with the same arguments."""
        for name, attribute in self.saved.items():
            setattr(self, attribute, _load(getattr(self, attribute), prefix + name, state))


def _dump(value: Any, path: str, state: State) -> None:
    if isinstance(value, Stateful):
        state.update(value.dump(f"{path}."))
    elif isinstance(value, tuple) and hasattr(value, "to_bytes"):
        _dump(value.to_bytes(), path, state)
    elif isinstance(value, bytes):
        state[path] = np.frombuffer(value, np.uint8)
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
    if isinstance(fresh, bytes):
        return state[path].tobytes()
    if isinstance(fresh, tuple | dict):
        return type(fresh)(**{name: _load(v, f"{path}.{name}", state) for name, v in _parts(fresh)})
    return state[path] if isinstance(fresh, np.ndarray) else state[path].item()


def _parts(group: Any) -> Iterable[tuple[str, Any]]:
    return (group if isinstance(group, dict) else group._asdict()).items()


def to_bytes(state: State) -> bytes:
    """A line of JSON with the format, a checksum and each array's type and shape; then their bytes.

    An `.npz` file would do, but its hundred zip members took a quarter of an ask and a tell.
    """
    layout = {name: (array.dtype.str, array.shape) for name, array in state.items()}
    body = b"".join(array.tobytes() for array in state.values())
    header = json.dumps({"format": FORMAT, "crc32": checksum(body), "arrays": layout}).encode()
    return b"".join((header, b"\n", body))


def checksum(data: bytes | memoryview) -> str:
    return f"{crc32(data):08x}"


def refuse_newer(data: bytes) -> None:
    """Raise `NewerFormatError` for what a later release saved."""
    if (found := re.match(rb'\{"format": (\d+)', data)) and int(found[1]) > FORMAT:
        raise NewerFormatError(
            f"A newer version of Cubefront saved this work, in checkpoint format {int(found[1])}. "
            "It is kept as it is, and goes on under that version."
        )


def from_bytes(data: bytes, *, verify: bool = True) -> State:
    """Raises `DamagedError`. A wrapper whose parts have checksums need not be verified."""
    refuse_newer(data)
    try:
        start = offset = data.index(b"\n") + 1
        header = json.loads(data[:offset])
        state = {"format": np.array(int(header["format"]))}
        for name, (dtype, shape) in header["arrays"].items():
            state[name] = np.frombuffer(data, dtype, prod(shape), offset).reshape(shape).copy()
            offset += state[name].nbytes
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise DamagedError("The saved state is damaged or cut short.") from error
    expected = header.get("crc32") if verify else None  # Formats 1 and 2 had none.
    if offset != len(data) or expected not in (None, checksum(memoryview(data)[start:])):
        raise DamagedError("The saved state is damaged: it does not match its checksum.")
    return state
