"""Short ways to write small formula problems, and to read their fronts."""

import numpy as np


def real(name, lower=0, upper=1, **more):
    return {"name": name, "lower": lower, "upper": upper, **more}


def integer(name, lower, upper, **more):
    return real(name, lower, upper, type="integer", **more)


def formulas(variables, objectives, constraints=()):
    """An objective that starts with `max ` is maximized."""
    return {
        "type": "formula",
        "variables": variables,
        "objectives": [
            {
                "name": f"f{number}",
                "formula": text.removeprefix("max "),
                "goal": "maximize" if text.startswith("max ") else "minimize",
            }
            for number, text in enumerate(objectives, 1)
        ],
        "constraints": [{"formula": text} for text in constraints],
    }


def line(*constraints, objectives=("x", "1 - x + y"), y=(0, 1)):
    """Its front is y = 0, where f2 = 1 - f1."""
    return formulas([real("x"), real("y", *y)], objectives, constraints)


def objectives_of(result):
    return np.array([list(solution.objectives.values()) for solution in result.front.solutions])


def values_of(result, name):
    return np.array([solution.variables[name] for solution in result.front.solutions])


def widest_gap(values, low, high):
    return np.diff(np.sort([low, *values, high])).max()
