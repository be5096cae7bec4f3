"""Each kernel against a plain reference, on seeded random inputs that are full of ties."""

from collections import Counter
from itertools import combinations, product

import moocore
import numpy as np
import pytest

from cubefront.core.kernels import dominance, grid, linear_model, niching, swarm, variation
from cubefront.core.kernels.cube import cube_radius, reproduce
from cubefront.core.kernels.normalization import normalized
from cubefront.core.kernels.random import generator, uniform_designs
from cubefront.core.kernels.thinning import thin
from cubefront.core.pareto.directions import lattice, simplex_points
from cubefront.core.pareto.selection import best_subset, quick_subset, renewed_subset

SEEDS = range(12)


@pytest.fixture
def rng():
    return generator(1, 0)


def tied_population(seed):
    random = np.random.default_rng(seed)
    count, width = random.integers(1, 70), 1 + seed % 6
    violation = random.choice([0, 0, 0, 0.5, 2, np.inf][seed % 2 * 2 :], count)
    return random.integers(0, 5, (count, width)).astype(float), violation


def sphere(seed, count, width):
    points = np.abs(np.random.default_rng(seed).standard_normal((count, width)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def plain_front(objectives, rows):
    def beats(a, b):
        return (objectives[a] <= objectives[b]).all() and (
            a < b or (objectives[a] < objectives[b]).any()
        )

    return {b for b in rows if not any(beats(a, b) for a in rows if a != b)}


@pytest.mark.parametrize("seed", SEEDS)
def test_non_dominated(seed):
    objectives, violation = tied_population(seed)
    expected = plain_front(objectives, np.flatnonzero(violation == violation.min()))
    assert sorted(dominance.non_dominated(objectives, violation)) == sorted(expected)


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("levels", [12, 10**6])
def test_non_dominated_among_many(width, levels):
    noise = 1 + 0.2 * np.random.default_rng(0).random((3_000, 1))
    points = np.round(levels * sphere(0, 3_000, width) * noise)
    first = np.sort(np.unique(points, axis=0, return_index=True)[1])
    expected = first[moocore.is_nondominated(points[first])]
    assert sorted(dominance.non_dominated(points, np.zeros(3_000))) == expected.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_ranks_and_their_split(seed):
    objectives, violation = tied_population(seed)
    rank = dominance.ranks(objectives, violation)
    left, depth = set(np.flatnonzero(violation == 0)), 0
    while left:
        front = plain_front(objectives, left)
        assert set(np.flatnonzero(rank == depth)) == front
        left, depth = left - front, depth + 1
    assert (np.argsort(violation[np.argsort(rank)], kind="stable") == np.arange(len(rank))).all()
    size = (len(rank) + 1) // 2
    rows, settled = dominance.split_fronts(rank, size)
    last = np.sort(rank)[size - 1]
    assert set(rows[:settled]) == set(np.flatnonzero(rank < last))
    assert set(rows[settled:]) == set(np.flatnonzero(rank == last))


def test_crowding_distances():
    points, rank = sphere(0, 40, 3), np.arange(40) % 3
    expected = np.zeros(40)
    for front, column in product(range(3), points.T):
        rows = sorted(np.flatnonzero(rank == front), key=column.__getitem__)
        values = column[rows]
        expected[rows] += [np.inf, *(values[2:] - values[:-2]) / np.ptp(values), np.inf]
    assert dominance.crowding_distances(points, rank) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("width", "count", "expected"), [(2, 100, 100), (3, 100, 91), (5, 100, 85), (8, 156, 156)]
)
def test_direction_counts(width, count, expected):
    """Deb and Jain's Table I has 91 directions for three objectives, and 120 + 36 for eight."""
    points = simplex_points(width, count)
    assert len(np.unique(points, axis=0)) == expected
    assert points.sum(axis=1) == pytest.approx(1)


def test_normalizing_puts_a_plane_on_the_unit_simplex():
    simplex = lattice(3, 6)
    points = np.vstack((simplex, simplex + 0.3)) * [1e-3, 5, 1e6] + [4, -2, 0]
    ideal, extremes = np.full(3, np.inf), np.full((3, 3), np.inf)
    columns = niching.normalize(points, np.arange(len(points)), ideal, extremes)
    assert columns.T[: len(simplex)] == pytest.approx(simplex, abs=1e-9)


@pytest.mark.parametrize("width", [3, 6])
def test_association(width):
    points, lines = 2 * sphere(1, 50, width), sphere(2, 20, width)
    distances = (points**2).sum(axis=1)[:, None] - (points @ lines.T) ** 2
    niche, distance = niching.associate(np.ascontiguousarray(points.T), lines)
    assert niche.tolist() == distances.argmin(axis=1).tolist()
    assert distance == pytest.approx(distances.min(axis=1))


def test_niches_fill_emptiest_first_and_nearest_first(rng):
    niche = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2])
    distance = np.array([0, 0, 0, 0.5, 0.1, 0.9, 0.3, 0.4, 0.2])
    assert sorted(niching.fill_niches(niche, distance, 2, 4, 4, rng)) == [0, 1, 4, 8]
    assert Counter(niche[niching.fill_niches(niche, distance, 2, 6, 4, rng)]) == {0: 2, 1: 2, 2: 2}


@pytest.mark.parametrize("width", [2, 3, 15])
def test_grid_cells(rng, width):
    points = sphere(3, 200, width)
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    cells = list(map(tuple, ((points - low + 0.1 * span) / (1.2 * span) * 5).astype(int)))
    rows, crowds = grid.cut_by_grid(points, np.arange(200), 120, 5, 0.1, 2.0, rng)
    left = Counter(cells[row] for row in rows)
    assert len(set(rows)) == 120
    assert crowds.tolist() == [left[cells[row]] for row in rows]


def test_grid_roulettes(rng):
    points, crowds = np.array([[0.0], [0.01], [0.02], [0.99], [1.0]]), np.array([3, 3, 3, 2, 2])
    share = 1 / (1 + np.exp(0.7))  # of the cell that the pressure works against
    leaders = np.bincount(grid.choose_leaders(crowds, 40_000, 0.7, rng)) / 40_000
    assert leaders == pytest.approx([share / 3] * 3 + [(1 - share) / 2] * 2, abs=0.01)
    kept = [grid.cut_by_grid(points, np.arange(5), 4, 5, 0.1, 0.7, rng)[0] for _ in range(10_000)]
    deleted = 1 - np.bincount(np.concatenate(kept)) / 10_000
    assert deleted == pytest.approx([(1 - share) / 3] * 3 + [share / 2] * 2, abs=0.015)


def test_uniform_numbers_are_splitmix64():
    state = np.array([1234567], np.uint64)  # the reference implementation's first outputs
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert uniform_designs(state, 1, 3)[0].tolist() == [(word >> 11) / 2**53 for word in expected]


def test_crossover_has_the_sbx_distribution(rng):
    designs = np.tile([[0.45], [0.55]], (20_000, 1))
    variation.cross(designs, len(designs), 2.0, np.array([False]), rng)
    beta = np.abs(designs[::2] - designs[1::2])[designs[::2] != 0.45] / 0.1
    assert len(beta) == pytest.approx(10_000, rel=0.03)
    assert np.median(designs[::2] + designs[1::2]) == pytest.approx(1)
    assert [(beta < 0.8).mean(), (beta > 2).mean()] == pytest.approx(
        [0.8**3 / 2, 2**-3 / 2], abs=0.01
    )


def test_mutation_has_the_polynomial_distribution_and_changes_levels(rng):
    designs, levels = np.full((20_000, 3), 0.5), np.array([0, 5, 5])
    variation.mutate(designs, 1.0, 0, 20.0, levels, np.array([False, False, True]), rng)
    assert (np.abs(designs[:, 0] - 0.5) > 0.05).mean() == pytest.approx(0.95**21, abs=0.01)
    assert np.isin(designs[:, 1], [0.3, 0.7]).mean() > 0.99
    assert np.bincount((designs[:, 2] * 5).astype(int)) / 5_000 == pytest.approx(
        [1, 1, 0, 1, 1], abs=0.05
    )


def test_tournaments_favour_the_lesser_key(rng):
    keys = np.arange(4.0)
    wins = np.bincount(variation.tournament(keys // 2, keys, 30_000, rng), minlength=4) / 30_000
    assert wins == pytest.approx([3 / 6, 2 / 6, 1 / 6, 0], abs=0.01)


def test_flight_follows_the_velocity_equation(rng):
    x, v, own, leader = (uniform_designs(rng, 30, 4) for _ in range(4))
    r1, r2 = uniform_designs(rng.copy(), 120, 2).T.reshape(2, 30, 4)
    velocity = 0.5 * v + 1.5 * r1 * (own - x) + 2 * r2 * (leader - x)
    expected = np.clip(x + velocity, 0, 1)
    bounced = np.where(expected == x + velocity, velocity, -velocity)
    swarm.fly(x, v, own, leader, 0.5, 1.5, 2.0, np.zeros(4, bool), rng)
    assert x == pytest.approx(expected)
    assert v == pytest.approx(bounced)


@pytest.mark.parametrize(
    ("objectives", "violation", "chance"),
    [([0, 1], 1, 1), ([2, 1], 1, 0), ([0, 2], 1, 0.5), ([2, 2], 0, 1), ([0, 0], 2, 0)],
)
def test_personal_bests(rng, objectives, violation, chance):
    best = np.zeros((2_000, 1)), np.ones((2_000, 2)), np.ones(2_000)
    new = (
        np.ones((2_000, 1)),
        np.tile(np.array(objectives, float), (2_000, 1)),
        np.full(2_000, 1.0 * violation),
    )
    swarm.update_bests(*best, *new, rng)
    assert best[0].mean() == pytest.approx(chance, abs=0.04)


def plain_cube(parent, radius):
    steps = (np.array(s) for s in product((-1, 0, 1), repeat=len(parent)) if any(s))
    children = (parent + s * radius for s in steps)
    return {tuple(child) for child in children if ((child >= 0) & (child <= 1)).all()}


@pytest.mark.parametrize(
    ("parent", "count"), [([0.5] * 2, 8), ([0.5] * 3, 26), ([0.005, 0.5, 1], 11)]
)
def test_the_cube_is_whole_and_drops_what_is_out_of_bounds(rng, parent, count):
    parent, radius = np.array(parent), np.full(len(parent), 0.012)
    offspring = reproduce(parent[None].copy(), radius, 100, rng)
    assert len(offspring) == count
    assert set(map(tuple, offspring)) == plain_cube(parent, radius)


def test_capped_cubes_are_shared_evenly_and_sampled_without_repeats(rng):
    parents, radius = uniform_designs(rng, 7, 3), np.full(3, 0.001)
    offspring = set(map(tuple, reproduce(parents, radius, 100, rng)))
    shares = [len(offspring & plain_cube(parent, radius)) for parent in parents]
    assert sorted(shares) == [14] * 5 + [15] * 2


def test_a_cube_in_a_thousand_variables(rng):
    steps = (reproduce(np.full((1, 1_000), 0.5), np.full(1_000, 0.25), 100, rng) - 0.5) * 4
    assert len(np.unique(steps, axis=0)) == 100
    assert np.bincount(steps.astype(int).ravel() + 1) / 100_000 == pytest.approx(
        [1 / 3] * 3, abs=0.01
    )


def test_a_cube_steps_at_least_one_level():
    assert cube_radius(np.array([0, 5, 1001]), 0.012).tolist() == [0.012, 1 / 5, 12 / 1001]


@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("seed", range(3))
def test_thinning_drops_the_least_contribution_in_turn(seed, width):
    points = sphere(seed, 150, width) / 1.1
    rows = list(range(150))
    while len(rows) > 20:
        left = points[rows]
        if width <= 3:
            contributions = moocore.hv_contributions(left, ref=1)
        else:
            leads = np.maximum(np.vstack((left, np.ones(width))) - left[:, None], 0)
            contributions = np.sort((leads**2).sum(axis=2), axis=1)[:, 1]
        del rows[contributions.argmin()]
    assert sorted(thin(points, 20, len(points))) == rows


@pytest.mark.parametrize("width", [2, 3])
def test_the_quick_ways_to_a_subset_lose_next_to_nothing(width):
    points = sphere(0, 4_000, width)
    streamed = points[:0]
    for batch in np.split(points, 8):
        pool = np.vstack((streamed, batch, batch + 0.01))
        streamed = pool[renewed_subset(pool, len(streamed), 100)]
    exact = moocore.hypervolume(points[thin(normalized(points), 100, len(points))], ref=1.1)
    for subset in (streamed, points[quick_subset(points, 100)]):
        assert len(np.unique(subset, axis=0)) == 100
        assert moocore.hypervolume(subset, ref=1.1) > 0.998 * exact


@pytest.mark.parametrize(("width", "share"), [(2, 1 - 1e-12), (3, 0.97), (4, 0.96)])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_subset_against_all_subsets(seed, width, share):
    points = sphere(seed, 14, width)
    reference = np.full(width, 1.2)
    best = max(
        moocore.hypervolume(points[list(rows)], ref=reference)
        for rows in combinations(range(14), 5)
    )
    rows = best_subset(points, 5, reference)
    assert len(set(rows)) == 5
    assert moocore.hypervolume(points[rows], ref=reference) >= share * best


def test_a_point_that_is_barely_non_dominated_does_not_stretch_the_range():
    points = np.array([[0, 500], [1e-9, 1], [0.5, 0.5], [1, 0]])
    assert 1.1 * normalized(points)[1:] == pytest.approx(points[1:])


def test_slopes_of_a_plane_are_exact_and_a_projection_is_the_nearest_point(rng):
    designs, true = uniform_designs(rng, 60, 4), np.array([[1.0, -2, 0, 30], [1, 1, 0, 0]])
    results, fitted = designs @ true.T, np.zeros((2, 4))
    linear_model.refit(
        linear_model.LinearModel(designs, results, fitted),
        designs[0],
        results[0],
        np.full(1, 100.0),
    )
    assert fitted == pytest.approx(true, abs=0.02)
    design = np.array([0.9, 0.1, 0.3, 0.3])
    linear_model.project(
        design, np.zeros(4), true, np.array([np.inf, 0.5]), np.ones(4, bool), np.zeros(4)
    )
    assert design == pytest.approx([0.5, 0, 0.3, 0.3], abs=1e-6)
