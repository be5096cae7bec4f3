"""Multi-objective design optimization.

Importing this package is cheap: specs, NumPy and Numba load when they are first needed.
"""

from collections.abc import Mapping
from math import inf
from typing import TYPE_CHECKING, Any

from cubefront.errors import CubefrontError, InputError, RunError

if TYPE_CHECKING:
    from cubefront.job import JobSpec
    from cubefront.results import Result

__all__ = ["CubefrontError", "InputError", "RunError", "optimize"]
__version__ = "0.1.0"


def optimize(spec: "JobSpec | Mapping[str, Any] | None" = None, /, **fields: Any) -> "Result":
    """Run a job in this process. Give its spec, or the spec's fields by name, or both.

    Raises `InputError` for a bad spec, and `RunError` if every evaluation fails.
    """
    from cubefront.job import JobSpec
    from cubefront.run import Run

    run = Run(JobSpec.parse({**dict(spec or {}), **fields}))
    run.advance(inf)
    return run.result()
