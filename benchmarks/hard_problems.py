"""Problems from outside suites, as vectorized Python functions, and how a search is scored on one.

They come from COCO (Hansen et al. 2021), pymoo (Blank and Deb 2020) and the literature. The UF and
engineering problems may differ in detail from the published ones; all peers ran on these very ones.
"""

import heapq
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import moocore
import numpy as np

from cubefront.core.arrays import Matrix, Vector

BUDGET, SIZE, REFERENCE, TOLERANCE = 10_000, 100, 1.1, 1e-4
_EXACT_UP_TO = 5  # objectives
_COCO_BOX = 5


@dataclass
class BlackBox:
    lower: Sequence[float]
    upper: Sequence[float]
    function: Callable[[Matrix], Matrix]
    """Gives the objectives, the inequalities and the equalities, side by side."""
    n_objectives: int
    n_inequalities: int = 0
    n_equalities: int = 0
    n_integers: int = 0
    """How many of the first variables are whole numbers."""
    frame: tuple[Sequence[float], Sequence[float]] | None = None
    """The true front's ideal and nadir, where they are known."""
    optimum: float = 0.0
    gap_unit: float = 1.0
    noise: float = 0.0
    _owner: Any = field(default=None, repr=False)

    def outputs(self, designs: Matrix) -> Matrix:
        """Free of noise."""
        designs = np.array(designs, float, ndmin=2)
        designs[:, : self.n_integers] = np.rint(designs[:, : self.n_integers])
        with np.errstate(all="ignore"):
            return self.function(designs).reshape(len(designs), -1)

    def observer(self, seed: int) -> Callable[[Matrix], Matrix]:
        """What an optimizer sees."""
        rng = np.random.default_rng([seed, 77])

        def observe(designs: Matrix) -> Matrix:
            outputs, m = self.outputs(designs), self.n_objectives
            if self.noise:
                outputs[:, :m] += self.noise * rng.standard_normal((len(outputs), m))
            return outputs

        return observe

    def feasible(self, outputs: Matrix) -> Any:
        cuts = np.cumsum([self.n_objectives, self.n_inequalities])
        objectives, inequalities, equalities = np.split(outputs, cuts, axis=1)
        holds = (inequalities <= 0).all(axis=1) & (np.abs(equalities) <= TOLERANCE).all(axis=1)
        return holds & np.isfinite(objectives).all(axis=1)

    def spec(self, observe: Callable[[Matrix], Matrix]) -> dict[str, Any]:
        """As Cubefront takes it. Noise is not declared, since no peer is told of it."""
        count, variables = self.n_integers, []
        for name, kind, part in (("n", int, slice(count)), ("x", float, slice(count, None))):
            lower, upper = (list(map(kind, bound[part])) for bound in (self.lower, self.upper))
            kind_name = "integer" if kind is int else "real"
            variables += [{"name": name, "type": kind_name, "lower": lower, "upper": upper}]
        return {
            "type": "python",
            "vectorized": True,
            "variables": [variable for variable in variables if variable["lower"]],
            "function": lambda design: observe(np.hstack(list(design.values()))),
            "objectives": [{"name": f"f{k}"} for k in range(self.n_objectives)],
            "constraints": [{"name": f"g{k}"} for k in range(self.n_inequalities)]
            + [{"name": f"h{k}", "tolerance": TOLERANCE} for k in range(self.n_equalities)],
        }

    def points(self, designs: Matrix) -> Matrix:
        """The true objectives of the feasible designs."""
        if not len(designs):
            return np.empty((0, self.n_objectives))
        outputs = self.outputs(designs)
        return outputs[self.feasible(outputs), : self.n_objectives]

    def score(self, designs: Matrix, case: dict[str, Any]) -> float:
        """The gap to the optimum; or the hypervolume of the best 100, as a share of its box."""
        points = self.points(designs)
        if self.n_objectives == 1:
            return max(float(points.min(initial=np.inf)) - self.optimum, 0) / self.gap_unit
        unit = (points - case["ideal"]) / np.subtract(case["nadir"], case["ideal"])
        unit = unit[(unit < REFERENCE).all(axis=1)]
        return _volume(_greedy(moocore.filter_dominated(unit))) if len(unit) else 0.0


def _volume(unit: Matrix) -> float:
    corner = np.full(unit.shape[1], REFERENCE)
    if len(corner) <= _EXACT_UP_TO:
        return float(moocore.hypervolume(unit, ref=corner) / corner.prod())
    estimate = moocore.hv_approx(unit, ref=corner, nsamples=50_000, method="DZ2019-HW")
    return float(estimate / corner.prod())


def _greedy(unit: Matrix) -> Matrix:
    """Add what gains most, again and again. A stale gain is an upper bound."""
    if len(unit) <= SIZE:
        return unit
    heap = sorted((-np.prod(1 - point / REFERENCE), row, 0) for row, point in enumerate(unit))
    chosen: list[int] = []
    total = 0.0
    while len(chosen) < SIZE:
        loss, row, known_at = heapq.heappop(heap)
        if known_at == len(chosen):
            chosen.append(row)
            total -= loss
        else:
            heapq.heappush(heap, (total - _volume(unit[[*chosen, row]]), row, len(chosen)))
    return unit[chosen]


def from_pymoo(name: str, noise: float = 0.0, **arguments: Any) -> BlackBox:
    from pymoo.problems import get_problem

    peer = get_problem(name, **arguments)
    m = peer.n_obj

    def function(designs: Matrix) -> Matrix:
        return np.hstack(peer.evaluate(designs, return_values_of=["F", "G", "H"]))

    box = BlackBox(peer.xl, peer.xu, function, m, peer.n_ieq_constr, peer.n_eq_constr, noise=noise)
    if name.startswith("wfg"):
        box.frame = [0] * m, range(2, 2 * m + 1, 2)
    elif re.fullmatch("dtlz[1-4]", name):
        box.frame = [0] * m, [0.5 if name == "dtlz1" else 1] * m
    elif m == 1:
        box.optimum = float(np.ravel(peer.pareto_front())[0])
        box.gap_unit = abs(box.optimum)
    return box


def from_coco(suite: str, function: int, dimension: int, instance: int = 1) -> BlackBox:
    """Its gaps are absolute, since its optima are offset at random."""
    import cocoex

    options = f"dimensions:{dimension} function_indices:{function}"
    owner = cocoex.Suite(suite, f"instances:{instance}", options)
    peer = owner[0]
    count = peer.number_of_integer_variables
    lower, upper = np.array(peer.lower_bounds), np.array(peer.upper_bounds)
    lower[count:], upper[count:] = -_COCO_BOX, _COCO_BOX
    box = BlackBox(
        lower.tolist(),
        upper.tolist(),
        lambda designs: np.array([peer(design) for design in designs]),
        peer.number_of_objectives,
        n_integers=count,
        _owner=owner,
    )
    if suite == "bbob":
        box.optimum = cocoex.BareProblem("bbob", function, dimension, instance).best_value()
    elif suite == "bbob-biobj":
        parts = re.findall(r"_f(\d+)_i(\d+)", peer.name)
        ideal = [
            cocoex.BareProblem("bbob", int(f), dimension, int(i)).best_value() for f, i in parts
        ]
        box.frame = ideal, peer.largest_fvalues_of_interest
    return box


def uf(number: int, n: int = 30) -> BlackBox:
    """UF1 to UF10 of CEC 2009 (Zhang et al.): a front's shape, plus the distance from a curve."""
    m = 2 if number < 8 else 3
    j = np.arange(1, n + 1)
    parts = [(j >= m) & ((j - 1) % m == k) for k in range(m)]

    def function(designs: Matrix) -> Matrix:
        x, z = designs[:, :1], designs[:, 1:2]
        y = designs - _uf_curve(number, x, z, j)
        distances = [_uf_distance(number, y[:, part], j[part]) for part in parts]
        return np.hstack(_uf_shape(number, x, z)) + np.column_stack(distances)

    reach = 2 if number == 4 or m == 3 else 1
    lower = [0] * (m - 1) + [0 if number == 3 else -reach] * (n - m + 1)
    upper = [1] * (m - 1) + [reach] * (n - m + 1)
    return BlackBox(lower, upper, function, m, frame=([0] * m, [1] * m))


def _uf_curve(number: int, x: Matrix, z: Matrix, j: Any) -> Matrix:
    phase = 6 * np.pi * x + j * np.pi / len(j)
    if number == 2:
        radius = 0.3 * x**2 * np.cos(4 * phase) + 0.6 * x
        return radius * np.where(j % 2, np.cos(phase), np.sin(phase))
    if number == 3:
        return x ** (0.5 * (1 + 3 * (j - 2) / (len(j) - 2)))
    return np.sin(phase) if number < 8 else 2 * z * np.sin(phase - 4 * np.pi * x)


def _uf_distance(number: int, y: Matrix, j: Any) -> Vector:
    if number in (3, 6):
        waves = np.cos(20 * np.pi * y / np.sqrt(j)).prod(axis=1)
        return 2 / len(j) * (4 * (y**2).sum(axis=1) - 2 * waves + 2)
    if number == 4:
        return 2 * (np.abs(y) / (1 + np.exp(2 * np.abs(y)))).mean(axis=1)
    if ripples := {5: 2, 10: 4}.get(number):
        return 2 * (ripples * y**2 - np.cos(2 * ripples * np.pi * y) + 1).mean(axis=1)
    return 2 * (y**2).mean(axis=1)


def _uf_shape(number: int, x: Matrix, z: Matrix) -> tuple[Matrix, ...]:
    if number in (5, 6):
        bump = 0.15 * np.abs(np.sin(20 * np.pi * x)) if number == 5 else 0.7 * np.sin(4 * np.pi * x)
        return x + bump.clip(0), 1 - x + bump.clip(0)
    if number == 9:
        bump = (1.1 * (1 - 4 * (2 * x - 1) ** 2)).clip(0)
        return (bump / 2 + x) * z, (bump / 2 + 1 - x) * z, 1 - z
    if number in (8, 10):
        a, b = np.pi * x / 2, np.pi * z / 2
        return np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)
    return {4: (x, 1 - x**2), 7: (x**0.2, 1 - x**0.2)}.get(number, (x, 1 - np.sqrt(x)))


def zdt1_shifted(n: int) -> BlackBox:
    """ZDT1 with its optimum moved off the bounds."""
    centre = np.random.default_rng(1).uniform(0.2, 0.8, n - 1)

    def function(designs: Matrix) -> Matrix:
        x, g = designs[:, 0], 1 + 9 * np.abs(designs[:, 1:] - centre).mean(axis=1)
        return np.column_stack((x, g - np.sqrt(x * g)))

    return BlackBox([0] * n, [1] * n, function, 2, frame=([0, 0], [1, 1]))


def knapsack(n: int, m: int, most: int = 1) -> BlackBox:
    """Zitzler and Thiele's recipe: m knapsacks, each of which holds half of all the weight."""
    profit, weight = np.random.default_rng(3).integers(10, 101, (2, n, m))

    def function(designs: Matrix) -> Matrix:
        return np.hstack((-designs @ profit, designs @ weight - most * weight.sum(axis=0) / 2))

    return BlackBox([0] * n, [most] * n, function, m, m, n_integers=n)


def zdt5() -> BlackBox:
    def function(bits: Matrix) -> Matrix:
        ones, first = bits[:, 30:].reshape(-1, 10, 5).sum(axis=2), 1 + bits[:, :30].sum(axis=1)
        return np.column_stack((first, np.where(ones < 5, 2 + ones, 1).sum(axis=1) / first))

    return BlackBox([0] * 80, [1] * 80, function, 2, n_integers=80)


def haverly() -> BlackBox:
    """Pooling, after RWMOP22 (Kumar et al. 2021)."""

    def function(designs: Matrix) -> Matrix:
        a, b, c, d, e, f, g, h, i = designs.T
        objectives = -9 * a - 15 * b + 6 * c + 16 * d, 10 * (e + f)
        sulphur = i * g + 2 * e - 2.5 * a, i * h + 2 * f - 1.5 * b
        balances = g + h - c - d, a - e - g, b - f - h, i * (g + h) - 3 * c - d
        return np.column_stack((*objectives, *sulphur, *balances))

    return BlackBox([0] * 9, [100, 200, 100, 100, 100, 100, 200, 100, 200], function, 2, 2, 4)


def spring() -> BlackBox:
    """The tension spring (Arora 1989)."""

    def function(designs: Matrix) -> Matrix:
        wire, coil, turns = designs.T
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
        limits = (
            1 - coil**3 * turns / (71785 * wire**4),
            shear + 1 / (5108 * wire**2) - 1,
            1 - 140.45 * wire / (coil**2 * turns),
            (coil + wire) / 1.5 - 1,
        )
        return np.column_stack(((turns + 2) * coil * wire**2, *limits))

    lightest = 0.012665232788
    return BlackBox(
        [0.05, 0.25, 2], [2, 1.3, 15], function, 1, 4, optimum=lightest, gap_unit=lightest
    )


_MAKERS: dict[str, Callable[..., BlackBox]] = {
    maker.__name__: maker
    for maker in (from_pymoo, from_coco, uf, zdt1_shifted, knapsack, zdt5, haverly, spring)
}


def make(case: dict[str, Any]) -> BlackBox:
    return _MAKERS[case["make"]](*case["arguments"], **case["named"])
