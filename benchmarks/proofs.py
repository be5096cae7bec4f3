"""Whether what is called proven is true, on seeded models with factors from 1e-9 to 1e9.

To compare with another release, run this with that one and `--save`, then with `--against`.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import inf
from operator import gt, sub
from pathlib import Path
from random import Random

import cubefront
from benchmarks.linear_models import FAMILIES, HELD_OUT, Design, Model, Row, Terms, value
from benchmarks.targets import Target, print_targets

Family = Callable[[Random], Model]

# What docs/own-problems.md promises.
RANGE_SHARE = Fraction(1, 10**5)
VALUE_SHARE = Fraction(1, 10**6)
ROUNDING = Fraction(1, 10**14)
EQUALITY = Fraction(1, 10**4)
END_SHARE = Fraction(1, 100)
CHECKED_DESIGNS = 4
FRONT_SIZE = 100


def size(terms: Terms, design: Design) -> Fraction:
    """The sum of the magnitudes of the terms, without the constant."""
    return sum((abs(f * design[name]) for name, f in terms.items() if name in design), Fraction(0))


def faults(model: Model, designs: list[Design]) -> Iterator[str]:
    """What is wrong with the claim that these designs are the front."""
    if not all(_meets(model, row, design) for row in model.rows for design in designs):
        yield "a design is infeasible"
    objectives = model.objectives
    slacks = [_slack(terms, designs) for terms in objectives]
    for terms, slack in zip(objectives, slacks, strict=True):
        least = model.least(terms)
        if least == terms.get("", 0):  # A strict limit may keep designs from 0, by rounding.
            units = {name: min(1, max(-low, high)) for name, (low, high) in model.reals.items()}
            slack += ROUNDING * size(terms, units)
        values = [value(terms, design) for design in designs]
        if len(designs) == FRONT_SIZE:  # It is a selection, which need not hold the very end.
            slack += END_SHARE * (max(values) - min(values))
        if min(values) - least > slack:
            yield "an end of the front is missing"
    if not model.reals:
        points = [[value(terms, design) for terms in objectives] for design in designs]
        for rival in model.assignments():
            other = [value(terms, rival) for terms in objectives]
            gains = [[*map(sub, point, other)] for point in points]
            if any(min(gain) >= 0 and any(map(gt, gain, slacks)) for gain in gains):
                yield "a design is dominated"
            if len(designs) < FRONT_SIZE and all(any(map(gt, gain, slacks)) for gain in gains):
                yield "a point of the front is missing"
    elif len(objectives) > 1:
        for design in designs[:: len(designs) // CHECKED_DESIGNS + 1]:
            if any(_gain(model, design, k) > slack for k, slack in enumerate(slacks)):
                yield "a design is dominated"


def _meets(model: Model, row: Row, design: Design) -> bool:
    miss, allowed = value(row.terms, design), ROUNDING * size(row.terms, design)
    if row.symbol == "==":
        return abs(miss) <= allowed + EQUALITY * (not model.is_discrete(row.terms))
    return miss < 0 if row.symbol == "<" else miss <= allowed


def _slack(terms: Terms, designs: list[Design]) -> Fraction:
    """How much better an objective must be to count as better."""
    values = [value(terms, design) for design in designs]
    largest, spread = max(size(terms, design) for design in designs), max(values) - min(values)
    rounding = ROUNDING * (largest + abs(terms.get("", 0)))
    return rounding + (RANGE_SHARE * spread if spread > rounding else VALUE_SHARE * largest)


def _gain(model: Model, design: Design, k: int) -> Fraction | float:
    """How much one objective could gain while the others, but for rounding, lose nothing."""
    rows = []
    for terms in model.objectives[:k] + model.objectives[k + 1 :]:
        real = {name: factor for name, factor in terms.items() if name in model.reals}
        limit = value(terms, design) - ROUNDING * size(real, design)
        rows.append(Row({**terms, "": terms.get("", 0) - limit}))
    return value(model.objectives[k], design) - model.least(model.objectives[k], rows)


def judge(family: Family, seed: int) -> str:
    """`proven`, `unproven`, or what is false."""
    model = family(Random(seed))
    result = cubefront.optimize(problem=model.problem(), seed=1, stop={"max_evaluations": 250})
    if any("contradict" in warning for warning in result.warnings):
        return "proven" if model.least({}) == inf else "false: a design is feasible"
    if not result.front.proven:
        return "unproven"
    designs = [
        {name: Fraction(repr(own)) for name, own in solution.variables.items()}
        for solution in result.front.solutions
    ]
    return next((f"false: {fault}" for fault in faults(model, designs)), "proven")


def outcomes(families: list[Family], seeds: range) -> dict[str, str]:
    """The families take turns."""
    turns = ((families[seed % len(families)], seed) for seed in seeds)
    return {f"{family.__name__} {seed}": judge(family, seed) for family, seed in turns}


def targets(label: str, found: dict[str, str], earlier: dict[str, str]) -> Iterator[Target]:
    false = [name for name, outcome in found.items() if outcome.startswith("false")]
    unproven = [name for name, outcome in found.items() if outcome == "unproven"]
    yield Target.at_most(f"False proofs in {len(found):,} {label} {false[:5] or ''}", len(false), 0)
    yield Target.at_most("Left unproven", len(unproven), len(found) // 100)
    if earlier:
        lost = sum(earlier.get(name) == "proven" for name in unproven)
        yield Target.at_most("Of those, rightly proven by the other release", lost, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--count", type=int, default=2_000)
    parser.add_argument("--save", type=Path)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    earlier = json.loads(options.against.read_text()) if options.against else {}
    seeds = range(options.first_seed, options.first_seed + options.count)
    tuned, held_out = outcomes(FAMILIES, seeds), outcomes(HELD_OUT, seeds[: len(seeds) // 5])
    if options.save:
        options.save.write_text(json.dumps(tuned | held_out, indent=0))
    print_targets(
        [*targets("models", tuned, earlier), *targets("of other families", held_out, earlier)]
    )


if __name__ == "__main__":
    main()
