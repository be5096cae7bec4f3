"""A worker's linear algebra has one thread and a user's has many, which round differently."""

import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cubefront
from tests.support.problems import formulas, real
from tests.support.tables import brackets, table


def with_an_equality():
    problem = formulas([real("w", size=150)], ["sum(w^2)", "max sum(w[:10])"], ["sum(w) == 1"])
    algorithm = {"type": "auto", "use_formulas": False, "guided_designs": 0}
    stop = {"max_evaluations": 2_000}
    return cubefront.optimize(problem=problem, algorithm=algorithm, stop=stop, seed=1).front


def from_a_table():
    spec = {"inputs": ["w", "h", "metal"], "objectives": ["mass", "stress"], "seed": 1}
    result = cubefront.optimize_table(
        table(**brackets(16)), spec | {"stop": {"max_evaluations": 300}}, suggestions=2
    )
    return result.front, result.suggestions


@pytest.mark.parametrize("solve", [with_an_equality, from_a_table])
def test_the_number_of_threads_changes_no_result(solve):
    with threadpool_limits(1):
        alone = solve()
    with threadpool_limits(2):
        assert solve() == alone


def test_a_users_function_keeps_its_threads():
    seen = set()

    def function(design):
        seen.update(own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas")
        return [design["x"]]

    problem = {"type": "python", "function": function, "variables": [real("x")]}
    with threadpool_limits(2):
        cubefront.optimize(
            problem=problem | {"objectives": [{"name": "f"}]},
            algorithm={"type": "nsga2"},
            stop={"max_evaluations": 3},
        )
    assert seen == {2}


def test_a_library_that_loads_inside_the_limit_is_limited_and_then_freed():
    script = """
import numpy
from threadpoolctl import threadpool_info, threadpool_limits
from cubefront.core.threads import one_thread
def counts():
    return sorted({own["num_threads"] for own in threadpool_info()})
threadpool_limits(2)
with one_thread:
    import scipy.linalg
    with one_thread:
        print(counts())
print(2 in counts())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[1]\nTrue\n"
