"""Every algorithm, as the tests run it."""

from cubefront.algorithms.registry import ALGORITHMS
from cubefront.core.spec import type_name

# With budgets of thousands, the models guide few designs. Their own tests have them alone.
CHOICES = {type_name(spec): {"type": type_name(spec)} for spec in ALGORITHMS} | {
    "auto": {"type": "auto", "use_formulas": False, "guided_designs": 0},
    "auto-formulas": {"type": "auto", "use_formulas": True},
    "surrogate": {"type": "surrogate", "guided_designs": 16},
}
