"""The sub-searches of `auto`, each by itself, against optima known in closed form."""

from pkgutil import resolve_name

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp, minimize
from scipy.stats import special_ortho_group

from cubefront.algorithms.auto.algorithm import AutoSpec
from cubefront.algorithms.auto.cma import Cma
from cubefront.algorithms.auto.cma_es import CmaEs
from cubefront.algorithms.auto.coordinate_search import CoordinateSearch
from cubefront.algorithms.auto.evolution import Evolution
from cubefront.algorithms.auto.island import Island
from cubefront.algorithms.auto.noise import NoiseCheck
from cubefront.algorithms.auto.quadratic import solve_qp
from cubefront.algorithms.auto.schedule import CMA_ES, COORDINATES, ISLAND, NOISE, SQP
from cubefront.algorithms.auto.sqp import Sqp
from cubefront.algorithms.auto.subsearch import Context, Landscape
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.kernels.random import generator
from cubefront.core.pareto.population import Population
from cubefront.core.pareto.progress import r2_improvement
from cubefront.core.state import from_bytes, to_bytes

TURN = special_ortho_group.rvs(6, random_state=1)


class Box:
    """A function on the unit cube that gives `m` objectives and then inequalities."""

    def __init__(self, function, width, m=1, levels=0):
        self.function, self.m = function, m
        count = function(np.full((1, width), 0.5)).shape[1] - m
        self.info = ProblemInfo(
            np.full(width, levels), np.zeros(width, bool), m, count, budget=3_000
        )

    def __call__(self, designs):
        outputs = self.function(designs)
        objectives, inequalities = outputs[:, : self.m].copy(), outputs[:, self.m :].copy()
        violation = np.maximum(inequalities, 0).sum(axis=1)
        return Population(designs, objectives, violation), inequalities


def run_alone(kind, box, start, budget=3_000):
    """The sub-search, and the best that it found from this design."""
    search, serial = kind(box.info), 0
    front, inequalities = box(np.array(start, float, ndmin=2))
    context = Context(front, inequalities, np.ones(box.m), budget, Landscape(False, False, False))
    limit = search.start(context, generator(1, 0))
    while search.running and serial < limit:
        evaluated, inequalities = box(search.ask(serial))
        search.tell(evaluated, inequalities, np.arange(serial, serial + evaluated.size))
        front, serial = front.join(evaluated).front(), serial + evaluated.size
    return search, front


def rastrigin(z):
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1, keepdims=True)


def separate(x):
    return rastrigin(10 * (x - 0.37))


def askew(x):
    return rastrigin(10 * (x - 0.37) @ TURN)


def disc(x):
    """Least at (0.6, 0.8), where the circle meets the line x = 0.6."""
    return np.column_stack((-x.sum(axis=1), (x**2).sum(axis=1) - 1, x[:, 0] - 0.6))


def walled(x):
    """An infeasible band lies between the front, at g = 0, and most of the cube."""
    g = x[:, 1:].mean(axis=1)
    return np.column_stack((x[:, 0] + g, 1 - x[:, 0] + g, (g - 0.02) * (0.4 - g)))


def test_cma_learns_the_inverse_of_the_curvature():
    hessian = TURN @ np.diag(np.logspace(0, 6, 6)) @ TURN.T
    cma, rng = Cma(np.ones(6), 0.5), generator(1, 0)
    for _ in range(300):
        x = cma.sample(9, rng)
        cma.update(((x @ hessian) * x).sum(axis=1).argsort())
    left = np.linalg.eigvals(cma.covariance @ hessian).real
    assert left.max() < 20 * left.min()
    assert cma.mean @ hessian @ cma.mean < 1e-8


@pytest.mark.parametrize("seed", range(5))
def test_a_quadratic_step_is_scipys(seed):
    rng = np.random.default_rng(seed)
    root, gradient, slopes = rng.normal(size=(4, 4)), rng.normal(size=4), rng.normal(size=(6, 4))
    hessian, room = root @ root.T + np.eye(4), slopes @ rng.normal(size=4) + rng.random(6)
    step, multipliers = solve_qp(hessian, gradient, slopes, room)
    peer = minimize(
        lambda d: d @ hessian @ d / 2 + gradient @ d,
        np.zeros(4),
        constraints=LinearConstraint(slopes, ub=room),
        tol=1e-12,
    )
    assert step == pytest.approx(peer.x, abs=1e-5)
    assert hessian @ step + gradient + multipliers @ slopes == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("start", [(0.1, 0.1), (1, 1)], ids=["inside", "outside"])
def test_sqp_ends_in_the_corner_of_two_constraints(start):
    _, best = run_alone(Sqp, Box(disc, 2), start, budget=60)
    assert best.violation == 0
    assert best.designs[0] == pytest.approx([0.6, 0.8], abs=1e-8)


def test_sqp_stops_short_of_designs_that_fail():
    box = Box(lambda x: np.where(x[:, :1] < 0.3, np.nan, x.sum(axis=1, keepdims=True)), 2)
    search = Sqp(box.info)
    context = Context(*box(np.array([[0.8, 0.8]])), np.ones(1), 500, Landscape(False, False, False))
    search.start(context, generator(1, 0))
    for serial in range(0, 5_000, 10):
        if search.running:
            (designs, objectives, _), none = box(search.ask(serial))
            violation = np.where(np.isnan(objectives[:, 0]), np.inf, 0)
            told = Population(designs, np.nan_to_num(objectives), violation)
            search.tell(told, none, serial + np.arange(len(designs)))
    assert not search.running
    assert search.iterate.design[0] == pytest.approx(0.3, abs=0.01)


def test_coordinate_search_solves_separate_optima_and_reports_the_others():
    scan, best = run_alone(CoordinateSearch, Box(separate, 6), [0.87] * 6)
    assert (best.objectives < 0.1, scan.rugged) == (True, False)
    assert run_alone(CoordinateSearch, Box(askew, 6), [0.87] * 6)[0].rugged
    assert not run_alone(CoordinateSearch, Box(disc, 2), [0.1, 0.1])[0].rugged


def test_optima_that_move_with_one_other_column_are_still_separate():
    def moving(x):
        return rastrigin(10 * (x[:, 1:] - 0.37 - 0.2 * np.sin(9 * x[:, :1])))

    assert not run_alone(CoordinateSearch, Box(moving, 16), np.full(16, 0.5))[0].rugged


def test_coordinate_search_goes_down_into_cusps():
    box = Box(lambda x: (np.abs(x - 0.35) ** 0.05).sum(axis=1, keepdims=True), 8)
    _, front = run_alone(CoordinateSearch, box, np.full(8, 0.36))
    assert np.median(np.abs(front.designs - 0.35)) < 1e-5


def test_cma_es_moves_hundreds_of_columns_at_once():
    centre = np.random.default_rng(0).uniform(0.2, 0.8, 200)
    box = Box(lambda x: np.abs(x - centre).mean(axis=1, keepdims=True), 200)
    assert run_alone(CmaEs, box, [0.5] * 200)[1].objectives < 0.05  # from 0.15


def test_an_island_crosses_what_is_infeasible():
    _, front = run_alone(Island, Box(walled, 8, m=2), [0.5] + [0.4] * 7, budget=1_500)
    assert not front.violation.any()
    assert front.objectives.sum(axis=1).max() <= 1.04


def test_an_island_tells_where_it_was_heading():
    island, _ = run_alone(Island, Box(disc, 2), [0.1, 0.1])
    assert island.is_near(np.array([0.6, 0.8]))
    assert not island.is_near(np.array([0.5, 0.8]))


def jitter(x):
    return np.random.default_rng(0).normal(0, 0.05, (len(x), 1))


@pytest.mark.parametrize(
    ("function", "noisy"),
    [
        pytest.param(jitter, True, id="noise"),
        pytest.param(lambda x: np.hstack((x[:, :1], x[:, 1:] + jitter(x))), True, id="in a limit"),
        pytest.param(lambda x: 1e6 * x[:, :1], False, id="steep"),
        pytest.param(lambda x: 1.0 * (x[:, :1] > 0.2 + 5.5e-12), False, id="a jump"),
        pytest.param(lambda x: 1e9 + jitter(x), False, id="the last digits"),
        pytest.param(lambda x: np.maximum(x - 0.2, 0) * (x < 0.4), False, id="a limit mostly 0"),
    ],
)
def test_noise_is_told_from_what_looks_like_it(function, noisy):
    box = Box(function, 2)
    evolution, sample = Evolution(100, box.info, generator(1, 0)), np.linspace([0, 0], [1, 1], 40)
    evolution.tell(*box(sample), np.arange(40))
    check, _ = run_alone(lambda info: NoiseCheck(info, evolution.memory), box, [0.2, 0.2])
    assert check.noisy == noisy


def test_sqp_goes_into_a_gap_of_the_front():
    def curve(x):
        away = (x[:, 1] - 0.5 - 0.4 * np.sin(4 * x[:, 0])) ** 2
        return np.column_stack((x[:, 0] + away, 1 - x[:, 0] + away))

    along = np.r_[0:0.2:5j, 0.8:1:5j]
    start = np.column_stack((along, 0.5 + 0.4 * np.sin(4 * along)))
    _, front = run_alone(Sqp, Box(curve, 2, m=2), start)
    middle = front.objectives[np.abs(front.designs[:, 0] - 0.5).argmin()]
    assert middle == pytest.approx([0.5, 0.5], abs=0.01)


def test_sqp_that_strays_is_not_started_from_the_same_design_again():
    def ledge(x):
        """Downhill, past a step that no slope shows, everything is infeasible."""
        return np.column_stack((-x.sum(axis=1), np.where(x[:, 0] > 0.21, 1.0, -1.0)))

    sqp, _ = run_alone(Sqp, box := Box(ledge, 2), [0.2, 0.2])
    assert sqp.has_polished(box(np.array([[0.2, 0.2]]))[0])


def test_a_sample_stays_narrow_enough_to_show_a_trend():
    box = Box(jitter, 4)
    search, (front, inequalities) = CmaEs(box.info), box(np.full((1, 4), 0.5))
    context = Context(front, inequalities, np.ones(1), 3_000, Landscape(False, False, False))
    search.start(context, generator(1, 0))
    for _ in range(20):  # on an endless slope, CMA-ES lengthens its steps
        search.advance(search.cma.z[:, :1], np.zeros(search.size))
    assert 0.1 < search.cma.deviations.max() < 0.21


def test_evolution_packs_a_knapsack_of_a_hundred_items():
    profit, weight = np.random.default_rng(3).integers(10, 101, (2, 100))
    room = weight.sum() / 2
    box = Box(
        lambda x: np.column_stack(((x > 0.5) @ -profit, (x > 0.5) @ weight - room)), 100, 1, 2
    )
    evolution, serial = Evolution(100, box.info, generator(1, 0)), 0
    while serial < 3_000:
        designs = np.where(evolution.ask(serial / 3_000, serial) > 0.5, 0.75, 0.25)
        evolution.tell(*box(designs), serial + np.arange(len(designs)))
        serial += len(designs)
    best = milp(
        -profit, constraints=LinearConstraint(weight, ub=room), integrality=1, bounds=Bounds(0, 1)
    )
    assert evolution.survivors.front().objectives[0, 0] <= 0.998 * best.fun


def auto(box):
    return AutoSpec(guided_designs=0).build(box.info, generator(1, 0))


@pytest.mark.parametrize(
    ("box", "turns"),
    [
        (Box(separate, 3), {NOISE, SQP, CMA_ES}),
        (Box(lambda x: np.hstack((askew(x), askew(1 - x))), 6, m=2), {COORDINATES, ISLAND}),
        (Box(walled, 4, m=2), {COORDINATES, ISLAND, SQP}),
    ],
)
def test_a_checkpoint_in_any_sub_search_changes_nothing(box, turns):
    steady, resumed, serial, seen = auto(box), auto(box), 0, set()
    while serial < 3_000:
        designs = steady.ask(serial / 3_000, serial)
        assert (resumed.ask(serial / 3_000, serial) == designs).all()
        if (turn := steady.strategies["restarts"].turn) not in seen or serial % 7 == 0:
            state, resumed = from_bytes(to_bytes(resumed.dump())), auto(box)
            resumed.load(state)
        for algorithm in (steady, resumed):
            algorithm.tell(*box(designs.copy()), serial + np.arange(len(designs)))
        serial += len(designs)
        seen.add(turn)
    assert turns <= seen


def test_results_may_come_late_in_any_order_or_never():
    box, rng = Box(disc, 2), np.random.default_rng(0)
    algorithm, serial, out, lost = auto(box), 0, {}, False
    while serial < 6_000:
        while len(out) < 30:
            designs = algorithm.ask(serial / 6_000, serial)
            out |= dict(enumerate(designs, serial))
            serial += len(designs)
        back = rng.choice([*out], 7, replace=False)
        designs = np.array([out.pop(number) for number in back])
        if not lost and algorithm.strategies["restarts"].turn == NOISE:
            lost, out = True, {}
        algorithm.tell(*box(designs), back)
    assert algorithm.survivors.front().designs[0] == pytest.approx([0.6, 0.8], abs=1e-8)


def test_it_builds_on_results_that_it_never_asked_for():
    box = Box(disc, 2)
    algorithm, earlier = auto(box), np.random.default_rng(0).random((200, 2))
    algorithm.tell(*box(earlier), np.arange(200))
    serial = 200
    while serial < 400:
        designs = algorithm.ask(serial / 400, serial)
        algorithm.tell(*box(designs), serial + np.arange(len(designs)))
        serial += len(designs)
    assert algorithm.survivors.front().objectives[0, 0] == pytest.approx(-1.4, abs=1e-8)


def test_an_improvement_is_measured_in_the_fronts_own_extent():
    line, floor = np.column_stack((np.linspace(0, 1, 99), np.linspace(1, 0, 99))), np.zeros(2)
    assert r2_improvement(line, line, floor) == 0
    assert 0.05 < r2_improvement(line + 0.05, line, floor) < 0.25
    assert r2_improvement(line * [1, 1e9] + [0.05, 5e7], line * [1, 1e9], floor) == pytest.approx(
        r2_improvement(line + 0.05, line, floor)
    )


def test_the_spec_keeps_its_released_import_path():
    assert resolve_name("cubefront.algorithms.auto:AutoSpec") is AutoSpec
