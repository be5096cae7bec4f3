"""A plain MO-CMA-ES (Igel, Hansen and Roth 2007), as a peer: no maintained package has one."""

from collections.abc import Callable
from typing import NoReturn

import moocore
import numpy as np

from cubefront.core.arrays import Indices, Matrix

_PARENTS = 20
_FIRST_SIGMA = 0.2
_SUCCESS, _STEADY = 0.18, 0.44  # the rate of success to aim at, and that above which a path stalls
_PENALTY = 1e-6


def search(evaluate: Callable[[Matrix], Matrix], n: int, seed: int) -> NoReturn:
    """Search the unit cube until `evaluate` raises."""
    rng, own = np.random.default_rng(seed), np.arange(_PARENTS)
    damping, c_p, c_c, c_cov = 1 + n / 2, _SUCCESS / (2 + _SUCCESS), 2 / (n + 2), 2 / (n * n + 6)

    def penalized(x: Matrix) -> Matrix:
        inside = x.clip(0, 1)
        return evaluate(inside) + _PENALTY * ((x - inside) ** 2).sum(axis=1, keepdims=True)

    x = rng.random((_PARENTS, n))
    f, sigma, rate = penalized(x), np.full(_PARENTS, _FIRST_SIGMA), np.full(_PARENTS, _SUCCESS)
    path, covariance = np.zeros_like(x), np.tile(np.eye(n), (_PARENTS, 1, 1))
    while True:
        steps = (np.linalg.cholesky(covariance) @ rng.standard_normal((_PARENTS, n, 1)))[:, :, 0]
        x = np.vstack((x, x + sigma[:, None] * steps))
        f = np.vstack((f, penalized(x[_PARENTS:])))
        kept = _survivors(f)
        rate += c_p * (np.isin(own + _PARENTS, kept) - rate)
        sigma = np.minimum(sigma * np.exp((rate - _SUCCESS) / (damping * (1 - _SUCCESS))), 1)
        moving = (rate < _STEADY)[:, None]
        new_path = (1 - c_c) * path + moving * np.sqrt(c_c * (2 - c_c)) * steps
        fading = 1 - c_cov + ~moving[:, :, None] * c_cov * c_c * (2 - c_c)
        learned = fading * covariance + c_cov * new_path[:, :, None] * new_path[:, None]
        x, f, sigma, rate = x[kept], f[kept], sigma[kept % _PARENTS], rate[kept % _PARENTS]
        path = np.vstack((path, new_path))[kept]
        covariance = np.vstack((covariance, learned))[kept]


def _survivors(points: Matrix) -> Indices:
    """By rank, and in the last rank by the hypervolume that each adds."""
    rank = moocore.pareto_rank(points)
    cut = np.sort(rank)[_PARENTS - 1]
    safe, last = np.flatnonzero(rank < cut), np.flatnonzero(rank == cut)
    unit = (points - points[last].min(axis=0)) / np.maximum(np.ptp(points[last], axis=0), 1e-300)
    while len(safe) + len(last) > _PARENTS:
        contributions = moocore.hv_contributions(unit[last], ref=np.full(points.shape[1], 2.0))
        last = np.delete(last, contributions.argmin())
    return np.concatenate((safe, last))
