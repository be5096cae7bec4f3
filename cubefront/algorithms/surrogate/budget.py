"""How much of a run the models guide, before evolution takes over."""

from typing import NamedTuple

import numpy as np

from cubefront.algorithms.base import ProblemInfo

# The designs that `auto` has them choose at each budget. A large budget tells of a quick function,
# whose user would sooner not wait for models, and it gives evolution the time to catch up.
_BUDGETS = 0, 300, 1_000, 3_000, 8_000
_DESIGNS = 0, 300, 160, 110, 0
_FEWEST_DESIGNS = 40  # fewer, out of a larger budget, would be little more than the first sample
_BUDGET_PER_FIT = 100  # for each such part of the budget, one fit serves one design
_MOST_VARIABLES = 100


class SurrogateBudget(NamedTuple):
    designs: int
    per_fit: int = 1
    """How many designs one fit of the models should serve, to save time."""

    @classmethod
    def suited_to(cls, info: ProblemInfo) -> "SurrogateBudget":
        count = round(float(np.interp(info.budget, _BUDGETS, _DESIGNS)))
        worthwhile = info.width <= _MOST_VARIABLES and count >= min(_FEWEST_DESIGNS, info.budget)
        return cls(count if worthwhile else 0, max(info.budget // _BUDGET_PER_FIT, 1))
