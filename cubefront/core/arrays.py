"""Names for C-contiguous arrays, which `jit.kernel` reads as Numba signatures."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Vector = Annotated[NDArray[np.float64], "float64[::1]"]
Matrix = Annotated[NDArray[np.float64], "float64[:, ::1]"]
Indices = Annotated[NDArray[np.int64], "int64[::1]"]
IndexMatrix = Annotated[NDArray[np.int64], "int64[:, ::1]"]
Mask = Annotated[NDArray[np.bool_], "boolean[::1]"]
Words = Annotated[NDArray[np.uint64], "uint64[::1]"]

TINY = 1e-300
"""Stands in for 0 in a divisor."""
