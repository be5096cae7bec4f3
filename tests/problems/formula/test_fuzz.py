"""Seeded fuzzing. Set FUZZ_ROUNDS for a longer run."""

import math
import os
import random
import re

import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.problems.formula.language import Formula

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 1))
NAMES = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log log2 log10 sqrt cbrt"
REFERENCE = {name: getattr(np, name) for name in [*NAMES.split(), "abs", "floor", "ceil", "sign"]}
REFERENCE |= {"min": np.minimum, "max": np.maximum, "atan2": np.arctan2}
REFERENCE |= {"erf": np.vectorize(math.erf), "trunc": np.trunc}
WORDS = "x y n v metal .price 'tin' 0 1 2 2.5 1e308 pi sum( if( max( sqrt( len( diff( v[ v[1:]"
SYMBOLS = "+ - * / ^ % // < <= == = != ( ) [ ] { } , : ? . ! √ ² ` ; \\ \x00 \ud800 é ٣"
PIECES = [*WORDS.split(), *SYMBOLS.split(), " if ", " else ", " and ", " or ", "not ", " "]
VALID = [
    "if(x < y <= 3 and not n == 1, sum(v[1:]^2), metal.price) + [1, 2, x][n]",
    "max(x, y, -1) ^ 2 if metal == 'tin' or x > 0 else v[-1] / mean(v[::2])",
    "x + sqrt(y - 1) >= 2 or v[n] == 1",
    "0 <= diff(v) * len(v) < norm(v) == (x ? y : n)",
]


def expression(rng, depth):
    """Python's syntax with few brackets, so that Python itself says what it means."""
    if depth == 0:
        return rng.choice("xyab")
    a, b = (expression(rng, rng.randrange(depth)) for _ in range(2))
    name = rng.choice(list(REFERENCE))
    call = f"{name}({a}, {b})" if name in ("min", "max", "atan2") else f"{name}({a})"
    infix = f"{a} {rng.choice(['+', '-', '*', '/'])} {b}"
    return rng.choice([call, call, infix, infix, f"({infix})", f"-{a}", f"{a} ** -b"])


def test_the_kernel_agrees_with_numpy():
    rng, rows = random.Random(1), np.random.default_rng(1).uniform(-2, 2, (300, 2))
    scope = {
        **REFERENCE,
        "x": rows[:, 0],
        "y": rows[:, 1],
        "a": np.float64(0.7),
        "b": np.float64(3),
    }
    for _ in range(500 * ROUNDS):
        text = f"x - x + y - y + {expression(rng, 6)}"
        with np.errstate(all="ignore"):
            expected = eval(text, scope)
        # With `a` written as a number, constant folding is checked too.
        formula = Formula(re.sub(r"\ba\b", "0.7", text), ["x", "y"], ["b"])
        found = formula(rows, [3] * len(formula.parameters))
        # A few rows are ill-conditioned enough for two maths libraries to differ.
        assert np.isclose(found, expected, rtol=1e-7, equal_nan=True).mean() > 0.9, text


def mutated(rng):
    if rng.random() < 0.4:
        return "".join(rng.choices(PIECES, k=rng.randint(1, 7)))
    text = rng.choice(VALID)
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *PIECES]) + text[at + rng.choice([0, 0, 1, 2, 5]) :]
    return text


@pytest.mark.slow
@pytest.mark.parametrize("role", ["objective", "constraint"])
def test_any_text_is_evaluated_or_refused_with_a_position(build, at, role):
    rng, accepted = random.Random(role), 0
    for _ in range(2500 * ROUNDS):
        text = mutated(rng)
        try:
            problem = build(text) if role == "objective" else build(constraints=[{"formula": text}])
        except InputError as error:
            refusal = error.errors[0]
        else:
            accepted += 1
            values = at(problem)
            if not np.isfinite(np.hstack(problem.evaluate(values))).all():
                assert f"the {role}" in problem.explain_failure(values[0]), text
            continue
        assert refusal.field == f"{role}s.0.formula", text
        assert refusal.message.encode().startswith(b"At position "), text
    assert accepted > 25 * ROUNDS
