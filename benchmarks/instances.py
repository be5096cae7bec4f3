"""Random problems of the kinds in `reported_cases`, each with its exact front.

The fronts come from enumeration, closed forms and dynamic programming, and never from a solver.
"""

from itertools import combinations, product
from typing import Any, NamedTuple

import moocore
import numpy as np

from cubefront.core.arrays import Matrix

_POINTS = 400  # along a continuous stretch


class Instance(NamedTuple):
    job: dict[str, Any]
    front: Matrix
    """In the objectives' own signs."""


def _job(
    variables: list[dict[str, Any]],
    objectives: dict[str, str],
    constraints: list[str],
    **constants: Any,
) -> dict[str, Any]:
    problem = {
        "type": "formula",
        "variables": variables,
        "constants": {name: np.asarray(value).tolist() for name, value in constants.items()},
        "objectives": [{"name": name, "formula": text} for name, text in objectives.items()],
        "constraints": [{"formula": text} for text in constraints],
    }
    return {"problem": problem}


def _vector(name: str, size: int, upper: float, kind: str = "integer") -> dict[str, Any]:
    return {"name": name, "type": kind, "lower": 0, "upper": upper, "size": size}


def _best(points: Any) -> Matrix:
    return np.asarray(moocore.filter_dominated(np.asarray(points, dtype=float)))


def generators(count: int, seed: int) -> Instance:
    """Generators with switches meet a demand, for the least cost and CO2."""
    rng = np.random.default_rng(seed)
    low, high = rng.integers(20, 60, count), rng.integers(110, 161, count)
    fixed, price = rng.integers(300, 500, count), rng.integers(8, 40, count)
    smoke = np.round(1.2 - price / 50 + rng.uniform(-0.15, 0.15, count), 2)
    demand = int(0.45 * high.sum())
    # With the switches set, merit order is optimal for each blend of the two objectives.
    blends = np.tan(np.linspace(1e-6, np.pi / 2 - 1e-6, 2_000))[:, None]
    orders = dict.fromkeys(map(tuple, np.argsort(price + 50 * blends * smoke, axis=1).tolist()))
    merit = np.array(list(orders))
    stretches = []
    for on in map(np.array, product((0, 1), repeat=count)):
        if on @ low <= demand <= on @ high:
            room = (on * (high - low))[merit]
            extra = np.clip(demand - on @ low - (room.cumsum(axis=1) - room), 0, room)
            cost = on @ (fixed + price * low) + (extra * price[merit]).sum(axis=1)
            co2 = on @ (smoke * low) + (extra * smoke[merit]).sum(axis=1)
            along = np.append(np.linspace(cost[0], cost[-1], _POINTS), cost)
            stretches.append(np.column_stack((along, np.interp(along, cost, co2))))
    job = _job(
        [_vector("p", count, 160, "real"), _vector("on", count, 1)],
        {"cost": "dot(fixed, on) + dot(price, p)", "co2": "dot(smoke, p)"},
        [f"sum(p) == {demand}", "low * on <= p <= high * on"],
        low=low,
        high=high,
        fixed=fixed,
        price=price,
        smoke=smoke,
    )
    return Instance(job, _best(np.vstack(stretches)))


def portfolio(count: int, held: int, seed: int) -> Instance:
    """At most so many of the assets, for the least risk and the most gain."""
    rng = np.random.default_rng(seed)
    own, shared = np.sort(rng.uniform(0.1, 0.3, count)), rng.uniform(0.02, 0.12, count)
    gain = 0.02 + 0.3 * own + rng.normal(0, 0.008, count)
    covariance = np.diag(own**2) + np.outer(shared, shared)
    targets = np.linspace(gain.min(), gain.max(), _POINTS)
    wanted, least = np.array([np.ones(_POINTS), targets]), np.full(_POINTS, np.inf)
    for size in range(2, held + 1):
        for chosen in map(list, combinations(range(count), size)):
            block, sums = covariance[np.ix_(chosen, chosen)], np.array([[1] * size, gain[chosen]])
            pulls = np.linalg.solve(block, sums.T)
            weights = pulls @ np.linalg.solve(sums @ pulls, wanted)  # Markowitz, by Lagrange
            risks = np.sqrt((weights * (block @ weights)).sum(axis=0))
            least = np.where(weights.min(axis=0) >= -1e-9, np.minimum(least, risks), least)
    job = _job(
        [_vector("w", count, 1, "real"), _vector("use", count, 1)],
        {"risk": "sqrt(sum((own * w)^2) + dot(shared, w)^2)", "loss": "-dot(gain, w)"},
        ["sum(w) == 1", "w <= use", f"sum(use) <= {held}"],
        own=own,
        shared=shared,
        gain=gain,
    )
    return Instance(job, _best(np.column_stack((least, -targets))[np.isfinite(least)]))


def assignment(count: int, seed: int, n_objectives: int = 2) -> Instance:
    """Each worker gets one task, written with a binary variable for each pair."""
    costs = np.random.default_rng(seed).integers(1, 30, (count, count, n_objectives))
    fronts = {0: np.zeros((1, n_objectives))}  # by the set of tasks that are taken
    for taken in range(1, 2**count):
        tasks = [task for task in range(count) if taken >> task & 1]
        ways = [fronts[taken - (1 << task)] + costs[len(tasks) - 1, task] for task in tasks]
        fronts[taken] = _best(np.vstack(ways))
    lines = [f"{i * count}:{(i + 1) * count}" for i in range(count)]
    lines += [f"{i}::{count}" for i in range(count)]
    job = _job(
        [_vector("x", count**2, 1)],
        {f"f{k}": f"dot(c{k}, x)" for k in range(n_objectives)},
        [f"sum(x[{line}]) == 1" for line in lines],
        **{f"c{k}": costs[:, :, k].ravel() for k in range(n_objectives)},
    )
    return Instance(job, fronts[2**count - 1])


def shares(count: int, most: int, seed: int) -> Instance:
    """Whole units of a total go to plants whose costs rise ever faster."""
    rng = np.random.default_rng(seed)
    price, smoke = rng.integers(8, 20, count), rng.integers(1, 17, count)
    rise = np.round(rng.uniform(0.05, 0.3, count) * 30 / most, 4)
    total = int(0.4 * count * most)
    # The least cost for each number of units so far and each amount of CO2.
    least = np.full((total + 1, total * smoke.max() + 1), np.inf)
    least[0, 0] = 0
    for plant in range(count):
        before, (height, width) = least.copy(), least.shape
        for units in range(1, min(most, total) + 1):
            cost, co2 = price[plant] * units + rise[plant] * units**2, smoke[plant] * units
            part = least[units:, co2:]
            np.minimum(part, before[: height - units, : width - co2] + cost, out=part)
    (amounts,) = np.nonzero(np.isfinite(least[total]))
    job = _job(
        [_vector("x", count, most)],
        {"cost": "dot(price, x) + dot(rise, x^2)", "co2": "dot(smoke, x)"},
        [f"sum(x) == {total}"],
        price=price,
        rise=rise,
        smoke=smoke,
    )
    return Instance(job, _best(np.column_stack((least[total, amounts].round(6), amounts))))


SPRING = _job(
    [
        {"name": "d", "lower": 0.05, "upper": 2},
        {"name": "D", "lower": 0.25, "upper": 1.3},
        {"name": "N", "lower": 2, "upper": 15},
    ],
    {"mass": "(N + 2) * D * d^2"},
    [
        "D^3 * N / (71785 * d^4) >= 1",
        "(4*D^2 - d*D) / (12566 * (D*d^3 - d^4)) + 1 / (5108 * d^2) <= 1",
        "140.45 * d / (D^2 * N) >= 1",
        "D + d <= 1.5",
    ],
)
"""The tension spring of Belegundu (1982) and Arora (1989)."""
LIGHTEST_SPRING = 0.012665232788
