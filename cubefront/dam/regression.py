"""The two curves that the paper fitted to its SLOPE/W and SEEP/W runs."""

from typing import Any

from cubefront.dam.design import Dam

WARNING = (
    "The paper's regressions can be unsafe: Eq. 4 gives 1.60 for a section where Bishop's method "
    "gives 1.04, and Eq. 5 is about a thousand times the computed seepage per metre. "
    'Design with {"type": "rockfill-dam", "model": "simulation"}.'
)


def factor_of_safety(dam: Dam, height: float) -> Any:
    """Eq. 4, with saturated weights."""
    core, shell = dam.materials.core, dam.materials.shell
    return (
        -0.374 * core.friction * dam.core_slope
        + 0.439 * shell.friction * dam.downstream_slope
        + (
            7.428 * (core.cohesion or 0) / (core.wet_weight * dam.geometry.core_height)
            + 7.964 * (shell.cohesion or 0) / (shell.wet_weight * height)
            + 0.866
        )
    )


def seepage(dam: Dam, conductivity_times_head: Any) -> Any:
    """Eq. 5."""
    return 132.0715 * conductivity_times_head / dam.core_slope + 6573.221
