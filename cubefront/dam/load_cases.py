"""The conditions under which a dam's slopes must stand."""

from typing import Literal, NamedTuple

Face = Literal["downstream", "upstream"]
FACES: tuple[Face, ...] = "downstream", "upstream"


class LoadCase(NamedTuple):
    limit: str
    """The name of its limit, which is also that of its factor of safety."""
    face: Face
    pool: Literal["full", "steady", "drawn down"] = "full"
    """Unless the reservoir is full, its level is the least safe one."""
    seismic_coefficient: float = 0.0


DOWNSTREAM = LoadCase("factor_of_safety", "downstream")
UPSTREAM = LoadCase("upstream_factor_of_safety", "upstream", "steady")
DRAWDOWN = LoadCase("drawdown_factor_of_safety", "upstream", "drawn down")
SEISMIC_LIMIT = "seismic_factor_of_safety"
NONCIRCULAR = "noncircular_"
"""Before a limit's name: the same load case on a non-circular surface."""
