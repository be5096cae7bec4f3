import pytest

from tests.support.algorithms import CHOICES

# These problems are functions, so `auto` has no formulas to use. It gets its models instead.
RECORDED = {name: own for name, own in CHOICES.items() if name != "auto-formulas"} | {
    "auto-guided": {"type": "auto", "guided_designs": 24}
}


@pytest.fixture(params=RECORDED)
def algorithm(request):
    return dict(RECORDED[request.param])
