"""How right fits are, and how honest about it: `python -m benchmarks.fits`."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import curve_fit

from cubefront.core.arrays import Matrix, Vector
from cubefront.fitting import fit, predict
from cubefront.problems.formula.language import Formula
from cubefront.sweeps import sweep
from cubefront.tables import Table
from cubefront.tables.table import Series

SEEDS = range(100, 108)
DAM = {
    "type": "rockfill-dam",
    "model": "simulation",
    "core_angle": {"lower": 3, "upper": 45},
    "downstream_angle": {"lower": 51, "upper": 80},
    "material_set": [1, 2, 3, 4],
}
DAM_INPUTS = ["core_angle", "downstream_angle", "material_set"]
# Each formula's range of x, and the range of each parameter in the order of appearance.
CURVES = {
    "a*exp(-(x-m)^2/(2*s^2)) + c": [(400, 900), (5, 99), (450, 850), (6, 30), (0, 9)],
    "a/(1 + ((x-m)/g)^2) + b*x": [(1e3, 5e3), (5, 9), (1500, 4500), (50, 150), (0, 1e-3)],
    "a*sin(w*x + p) + c": [(0, 10), (1, 3), (2, 10), (-3, 3), (0, 9)],
    "a*exp(-k*x)*cos(2*pi*f*x + p)": [(0, 0.02), (1, 3), (50, 150), (200, 700), (-3, 3)],
    "a/(1 + exp(-k*(x-m))) + c": [(300, 400), (9, 30), (0.1, 0.6), (320, 380), (0, 9)],
}
FUNCTIONS: dict[str, tuple[int, int, float, Callable[[Matrix], Vector]]] = {
    "A smooth function of 3 inputs": (3, 20, 0, lambda x: np.sin(3 * x[0]) + x[1] * x[2]),
    "The larger of two stresses, 4 inputs": (
        *(4, 40, 0),
        lambda x: np.maximum(1 / (0.3 + x[0]) / (1 + x[1]), 2 * x[2] + x[3] / 2),
    ),
    "A noisy function of 2 of 6 inputs": (6, 40, 0.1, lambda x: np.cos(4 * x[0]) * (1 + x[1])),
}


def table(**columns: Vector) -> Table:
    series = list(map(Series, columns.values()))
    return Table(
        [own.describe(name, name) for own, name in zip(series, columns, strict=True)], series
    )


def judge(seen: Table, unseen: Table, target: str, inputs: list[str]) -> tuple[float, float]:
    """A process's RMS error on other rows, and the share of them within its 95% intervals."""
    model = fit(seen, {"target": target, "inputs": inputs, "method": "gaussian-process"}).model
    answers = predict(model, unseen.rows()).predictions
    value, lower, upper = np.array([(a.value, a.lower, a.upper) for a in answers]).T
    truth = unseen.numbers(target)
    return np.sqrt(np.mean((value - truth) ** 2)), np.mean((lower <= truth) & (truth <= upper))


def dams() -> Iterator[tuple[str, list[tuple[float, float]]]]:
    def swept(seed: int, **sampling: object) -> Table:
        return sweep({"problem": DAM, "sampling": sampling, "seed": seed, "refine": False})

    unseen = swept(0, type="sobol", size=512)
    samples = {
        "a Latin hypercube": [swept(seed, type="latin-hypercube", size=200) for seed in SEEDS],
        "a grid": [swept(0, type="grid", levels={"core_angle": 5, "downstream_angle": 10})],
    }
    for name, tables in samples.items():
        found = [judge(seen, unseen, "factor_of_safety", DAM_INPUTS) for seen in tables]
        yield f"The dam's factor of safety, 200 rows of {name}", found


def functions() -> Iterator[tuple[str, list[tuple[float, float]]]]:
    for name, (width, count, noise, function) in FUNCTIONS.items():
        inputs, found = [f"x{at}" for at in range(width)], []
        for random in map(np.random.default_rng, SEEDS):
            seen, unseen = (
                table(**dict(zip(inputs, x, strict=True)), y=random.normal(function(x), noise))
                for x in (random.random((width, count)), random.random((width, 500)))
            )
            found.append(judge(seen, unseen, "y", inputs))
        yield f"{name}, {count} rows", found


def curves_found(text: str, seed: int) -> tuple[bool, bool]:
    """Whether we and SciPy fit as well as the true parameters do, from a start of all ones."""
    random, names = np.random.default_rng(seed), re.findall(r"\b[a-w]\b", text)
    (reach, *ranges), formula = CURVES[text], Formula(text, ["x"], names)
    x = random.uniform(*reach, (80, 1))
    exact = formula(x, [random.uniform(*ends) for ends in ranges])
    y = random.normal(exact, 0.03 * np.ptp(exact))
    enough = np.square(y - exact).sum()
    spec = {"target": "y", "formula": text, "parameters": dict.fromkeys(names, 1), "folds": 0}
    ours, theirs = fit(table(x=x[:, 0], y=y), spec).residual_sum_of_squares, np.inf
    with suppress(RuntimeError), warnings.catch_warnings(action="ignore"):
        found = curve_fit(lambda x, *p: formula(x, p), x, y, np.ones(len(names)), maxfev=20_000)[0]
        theirs = np.square(formula(x, found) - y).sum()
    return ours <= enough, theirs <= enough


def main() -> None:
    print("| Gaussian process | RMS error: median (range) | Within 95% intervals |\n|---|---|---|")
    for name, found in (*dams(), *functions()):
        errors, shares = np.quantile(found, [0.5, 0, 1], axis=0).T
        error, share = "{:.2g} ({:.2g} to {:.2g})", "{:.0%} ({:.0%} to {:.0%})"
        if len(found) == 1:
            error, share = error.split()[0], share.split()[0]
        print(f"| {name} | {error.format(*errors)} | {share.format(*shares)} |")
    print(f"\n| Found from a start of all ones, of {len(SEEDS)} | Cubefront | `curve_fit` |")
    print("|---|---|---|")
    for text in CURVES:
        ours, theirs = np.sum([curves_found(text, seed) for seed in SEEDS], axis=0)
        print(f"| `{text}` | {ours} | {theirs} |")


if __name__ == "__main__":
    main()
