"""Saving a state as its difference from an earlier one, for a run that is saved at every step."""

import numpy as np
from numpy.typing import NDArray

from cubefront.core.state import State

_PAGE = 256
_LEAST_PAGED = 4 * _PAGE
_PAGES, _SHAPE = "#pages", "#shape"


def difference(old: State, new: State) -> State:
    """The arrays that changed: a small one whole, of a large one some pages and any new end."""
    patch: State = {}
    for name, array in new.items():
        comparable = name in old and old[name].dtype == array.dtype
        if comparable and old[name].shape == array.shape and old[name].tobytes() == array.tobytes():
            continue
        if not comparable or array.nbytes < _LEAST_PAGED:
            patch[name] = array
            continue
        before, after = _bytes(old[name]), _bytes(array)
        shared = min(len(before), len(after)) // _PAGE * _PAGE
        pages = after[:shared].reshape(-1, _PAGE)
        differ = after[:shared].view(np.uint64) != before[:shared].view(np.uint64)
        changed = np.flatnonzero(differ.reshape(-1, _PAGE // 8).any(axis=1))
        patch[name] = np.concatenate((pages[changed].ravel(), after[shared:]))
        patch[name + _PAGES], patch[name + _SHAPE] = changed, np.array(array.shape, np.int64)
    return patch


def patched(old: State, patch: State) -> State:
    """The state that `difference` was given."""
    new = dict(old)
    for name, array in patch.items():
        if name + _PAGES in patch:
            changed, shape = patch[name + _PAGES], patch[name + _SHAPE]
            pages, end = np.split(array, [len(changed) * _PAGE])
            shared = int(shape.prod()) * old[name].itemsize - len(end)
            whole = np.concatenate((_bytes(old[name])[:shared], end))
            whole[:shared].reshape(-1, _PAGE)[changed] = pages.reshape(-1, _PAGE)
            new[name] = whole.view(old[name].dtype).reshape(shape)
        elif not name.endswith((_PAGES, _SHAPE)):
            new[name] = array
    return new


def _bytes(array: NDArray[np.generic]) -> NDArray[np.uint8]:
    return array.ravel().view(np.uint8)
