"""The conditions under which a dam's slopes must stand."""

from typing import Literal, NamedTuple

Face = Literal["downstream", "upstream"]
FACES: tuple[Face, ...] = "downstream", "upstream"


class LoadCase(NamedTuple):
    limit: str
    """The name of its limit, which is also that of its factor of safety."""
    face: Face
    pool: Literal["full", "steady", "drawn down", "empty"] = "full"
    """It is empty at the end of construction, when soils have their undrained strengths."""
    seismic_coefficient: float = 0.0

    @property
    def fixed_pool(self) -> float | None:
        """As a share of the full pool. None where the least safe level is searched for."""
        return {"full": 1.0, "empty": 0.0}.get(self.pool)


DOWNSTREAM = LoadCase("factor_of_safety", "downstream")
UPSTREAM = LoadCase("upstream_factor_of_safety", "upstream", "steady")
DRAWDOWN = LoadCase("drawdown_factor_of_safety", "upstream", "drawn down")
SEISMIC_LIMIT = "seismic_factor_of_safety"
CONSTRUCTION = tuple(LoadCase("construction_factor_of_safety", face, "empty") for face in FACES)
NONCIRCULAR = "noncircular_"
"""Before a limit's name: the same load case on a non-circular surface."""
