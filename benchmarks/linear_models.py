"""Seeded mixed-integer linear models with factors from 1e-9 to 1e9, and their exact optima.

The truth comes from going through every value of the discrete variables, and eliminating the real
ones by Fourier and Motzkin's method. All of it is in fractions, and none of it is Cubefront's code.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product
from math import inf
from random import Random
from typing import Any, NamedTuple

Terms = dict[str, Fraction]
"""A factor for each of some variables. That of the empty name is the constant."""
Design = dict[str, Fraction]


class Row(NamedTuple):
    """Terms whose sum is compared with 0 by `<=`, `<` or `==`."""

    terms: Terms
    symbol: str = "<="


@dataclass
class Model:
    """Every objective is minimized."""

    reals: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    discrete: dict[str, list[Fraction]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    objectives: list[Terms] = field(default_factory=list)

    def real(self, lower: Any, upper: Any) -> str:
        self.reals[name := f"x{len(self.reals)}"] = Fraction(lower), Fraction(upper)
        return name

    def steps(self, count: int = 2, step: Any = 1, first: Any = 0) -> str:
        return self.choice([first + step * k for k in range(count)])

    def choice(self, values: Sequence[Any]) -> str:
        self.discrete[name := f"n{len(self.discrete)}"] = sorted(set(map(Fraction, values)))
        return name

    def require(self, terms: dict[str, Any], symbol: str, limit: Any = 0) -> None:
        sign = -1 if ">" in symbol else 1
        signed = {name: sign * own for name, own in _written({**terms, "": -limit}).items()}
        self.rows.append(Row(signed, symbol.replace(">", "<")))

    def minimize(self, terms: dict[str, Any]) -> None:
        self.objectives.append(_written(terms))

    def problem(self) -> dict[str, Any]:
        variables: list[dict[str, Any]] = [
            {"name": name, "lower": float(lower), "upper": float(upper)}
            for name, (lower, upper) in self.reals.items()
        ]
        for name, values in self.discrete.items():
            first, step = values[0], values[min(1, len(values) - 1)] - values[0]
            kind = {"lower": float(first), "upper": float(values[-1]), "step": float(step)}
            if not step or values != [first + step * k for k in range(len(values))]:
                kind = {"type": "choice", "values": [*map(float, values)]}
            variables.append({"name": name, **kind})
        return {
            "type": "formula",
            "variables": variables,
            "objectives": [
                {"name": f"f{k}", "formula": _text(terms)}
                for k, terms in enumerate(self.objectives)
            ],
            "constraints": [
                {"formula": f"{_text({**terms, '': 0})} {symbol} {float(-terms.get('', 0))!r}"}
                | ({"tolerance": 0} if symbol == "==" and self.is_discrete(terms) else {})
                for terms, symbol in self.rows
            ],
        }

    def is_discrete(self, terms: Terms) -> bool:
        return self.reals.keys().isdisjoint(terms)

    def assignments(self) -> Iterator[Design]:
        """The values of the discrete variables that meet the rows which have no others."""
        rows = [row for row in self.rows if self.is_discrete(row.terms)]
        for values in product(*self.discrete.values()):
            design = dict(zip(self.discrete, values, strict=True))
            if all(_holds(value(terms, design), symbol) for terms, symbol in rows):
                yield design

    def least(self, objective: Terms, more: Sequence[Row] = ()) -> Fraction | float:
        """The infimum of an objective, with `more` rows; infinity if no design is feasible."""
        rows = [*self.rows, *more, Row({**objective, "least": Fraction(-1)})]
        for name, (lower, upper) in self.reals.items():
            rows += Row({name: Fraction(-1), "": lower}), Row({name: Fraction(1), "": -upper})
        rows += [Row({n: -f for n, f in terms.items()}) for terms, kind in rows if kind == "=="]
        columns = [*self.reals, "least"]
        return min((_least(rows, columns, design) for design in self.assignments()), default=inf)


def value(terms: Terms, design: Design) -> Fraction:
    """The sum of the constant and of the terms whose variables the design has."""
    return sum((f * design.get(name, int(not name)) for name, f in terms.items()), Fraction(0))


def _holds(total: Fraction, symbol: str) -> bool:
    return total == 0 if symbol == "==" else total < 0 if symbol == "<" else total <= 0


def _least(rows: list[Row], columns: list[str], design: Design) -> Fraction | float:
    """The least value of the last column, once the others are eliminated."""
    system = [
        ([terms.get(name, 0) for name in columns], value(terms, design), symbol == "<")
        for terms, symbol in rows
    ]
    for column in range(len(columns)):
        tightest: dict[tuple[Fraction, ...], tuple[Fraction, bool]] = {}
        for factors, constant, strict in system:
            if size := abs(next(filter(None, factors), 0)):
                key, limit = tuple(f and f / size for f in factors), (constant / size, strict)
                tightest[key] = max(tightest.get(key, limit), limit)
            elif constant > 0 or (strict and not constant):
                return inf
        system = [(list(key), *limit) for key, limit in tightest.items()]
        if column < len(columns) - 1:
            above, below = ([row for row in system if row[0][column] == s] for s in (1, -1))
            system = [row for row in system if not row[0][column]] + [
                ([p + q for p, q in zip(a[0], b[0], strict=True)], a[1] + b[1], a[2] or b[2])
                for a, b in product(above, below)
            ]
    return system[0][1]


def _written(terms: dict[str, Any]) -> Terms:
    """The decimals that a formula's text will hold."""
    return {name: Fraction(repr(float(factor))) for name, factor in terms.items() if factor}


def _text(terms: dict[str, Any]) -> str:
    parts = (f"{float(f)!r}" + f" * {name}" * bool(name) for name, f in terms.items() if f)
    return " + ".join(parts) or "0"


def _number(rng: Random, least: int = 0, most: int = 0) -> Fraction:
    """Three digits, from 0.1 to 1 times a power of ten in this range."""
    return Fraction(rng.randint(100, 999), 1000) * _power(rng, least, most)


def _power(rng: Random, least: int = -8, most: int = 9) -> Fraction:
    return Fraction(10) ** rng.randint(least, most)


def _rounded(number: Fraction) -> Fraction:
    return Fraction(f"{float(number):.3g}")


def _count(rng: Random) -> int:
    """Of objectives, where some variables are real."""
    return 1 + (rng.random() < 0.12)


def fixed_charge(rng: Random) -> Model:
    """Sources that cost something to open, tied to their flows by a big M."""
    model, big, unit = Model(), _power(rng, 3, 9), _power(rng, -3, 1)
    flows = [model.real(0, rng.choice([big, big, 100 * unit])) for _ in range(rng.randint(2, 4))]
    switches, capped = [model.steps() for _ in flows], rng.random() < 0.6
    for flow, switch in zip(flows, switches, strict=True):
        model.require({flow: 1, switch: -big}, "<=")
        if capped:
            model.require({flow: 1}, "<=", 2 * unit * _number(rng))
    model.require(dict.fromkeys(flows, 1), rng.choice([">=", ">=", "=="]), unit * _number(rng))
    for _ in range(_count(rng)):
        prices = {flow: _number(rng, 1, 2) / unit for flow in flows}
        model.minimize(prices | {switch: _number(rng, 1, 2) for switch in switches})
    return model


def either_or(rng: Random) -> Model:
    """Rows that a big M switches off."""
    model, big = Model(), _power(rng, 2, 9)
    reals = [model.real(0, rng.choice([10, 1_000, big])) for _ in range(rng.randint(2, 3))]
    switches = [model.steps() for _ in range(rng.randint(2, 4))]
    for switch in switches:
        terms = {name: _number(rng, 0, 1) for name in rng.sample(reals, 2)}
        model.require({**terms, switch: -big}, ">=", _number(rng, 0, 1) - big)
    model.require(dict.fromkeys(switches, 1), ">=", rng.randint(1, len(switches) - 1))
    for _ in range(_count(rng)):
        model.minimize({name: _number(rng, 0, 1) for name in [*reals, *switches]})
    return model


def knapsack(rng: Random) -> Model:
    """Items of very different sizes, with limits that some choice of them meets exactly."""
    model, spread = Model(), rng.choice([0, 1, 3, 5])
    items = [
        model.steps(rng.randint(2, 4), rng.choice([1, 1, Fraction(1, 10)]))
        for _ in range(rng.randint(3, 5))
    ]
    for _ in range(rng.randint(1, 2)):
        unit = _power(rng, spread - 8, 9 - spread)
        weights = {item: unit * _number(rng, -spread, spread // 2) for item in items}
        chosen = {item: rng.choice(model.discrete[item]) for item in items}
        model.require(weights, rng.choice(["<=", "<=", "<", "=="]), value(weights, chosen))
    for k in range(rng.randint(1, 3)):
        unit = _power(rng, spread - 8, 9 - spread) * (-1) ** (k + 1)
        model.minimize({item: unit * _number(rng, -spread, spread) for item in items})
    return model


def _random_rows(rng: Random, model: Model, factor: Callable[[str], Fraction]) -> Model:
    """Rows that one random design meets with some room, and objectives, all of these factors."""
    inside = {name: rng.choice(values) for name, values in model.discrete.items()}
    inside |= {name: low + (high - low) * _number(rng) for name, (low, high) in model.reals.items()}

    def terms(count: int) -> Terms:
        unit, names = _power(rng, -4, 4), rng.sample(list(inside), count)
        signed = {name: rng.choice([-1, 1]) * unit * factor(name) for name in names}
        shrink = max(1, max(map(abs, signed.values())) / 10**9)
        shrunk = {name: _rounded(own / shrink) for name, own in signed.items()}
        return {name: own for name, own in shrunk.items() if abs(own) >= 1e-9}

    for _ in range(rng.randint(2, 3)):
        row = terms(rng.randint(2, 3))
        total = value(row, inside)
        model.require(row, "<=", _rounded(total + abs(total) / 20))
    for _ in range(_count(rng)):
        model.minimize(terms(len(inside)))
    return model


def units(rng: Random) -> Model:
    """A benign model, with each variable and each row in a unit of its own."""
    model = Model()
    sizes = {model.steps(rng.randint(2, 4)): Fraction(1) for _ in range(rng.randint(0, 3))}
    for size in (_power(rng, -5, 5) for _ in range(rng.randint(3 - min(len(sizes), 1), 3))):
        sizes[model.real(rng.choice([0, 0, -size, size]), 5 * size)] = size
    return _random_rows(rng, model, lambda name: _number(rng, 0, 1) / sizes[name])


def wild(rng: Random) -> Model:
    """Every factor and every bound has a size of its own."""
    model, spread = Model(), rng.choice([2, 3, 4, 5])
    for _ in range(rng.randint(2, 3)):
        model.steps(rng.randint(2, 4))
    for _ in range(rng.randint(1, 3)):
        model.real(0, _number(rng, -spread, 2 * spread - 1))
    return _random_rows(rng, model, lambda _: _number(rng, -spread, spread))


def strict(rng: Random) -> Model:
    """Strict limits, far inside the bounds."""
    model, unit = Model(), _power(rng, -4, 2)
    wide = min(unit * _power(rng, 1, 9), 10**9)
    x, y, on = model.real(0, wide), model.real(0, wide), model.steps()
    model.require({x: _number(rng), y: _number(rng)}, "<", 10 * unit * _number(rng))
    model.require({y: 1}, ">", rng.choice([0, unit * _number(rng)]))
    model.require({y: 1, on: -wide}, "<=", rng.choice([0, unit]))
    for k in range(_count(rng)):
        gain = (-1) ** (k + 1) * _number(rng, 1, 1)
        model.minimize({x: gain, y: rng.choice([-1, 1]) * _number(rng, 1, 1), on: unit})
    return model


def fixed_sum(rng: Random) -> Model:
    """A large part of an objective that no design escapes: a constant, a bound or a switch."""
    model, large = Model(), _number(rng, 4, 9)
    way, names = rng.randrange(4), [model.steps(rng.randint(2, 5)) for _ in range(2)]
    names += [model.real(0, 2)] if rng.random() < 0.25 else [model.steps(4, Fraction(1, 10))]
    fixed = {"": large}
    if way == 1:
        fixed = {model.steps(3, first=round(large)): Fraction(1)}
    elif way == 2:
        fixed = {model.choice([large, large + _number(rng), large + 2]): Fraction(1)}
    elif way == 3:
        fixed = {(on := model.steps()): large}
        model.require({on: 1}, ">=", 1)
    model.require({name: _number(rng) for name in names}, "<=", 1 + _number(rng))
    model.minimize(fixed | {name: _number(rng) for name in names})
    model.minimize({name: -_number(rng) for name in names})
    return model


FAMILIES = [fixed_charge, either_or, knapsack, units, wild, strict, fixed_sum, fixed_charge]


def lot_sizing(rng: Random) -> Model:
    """When to set up and how much to make, so that the stock meets each period's demand."""
    model, unit, big = Model(), _power(rng, -6, 4), _power(rng, 5, 9)
    made = [model.real(0, big) for _ in range(3)]
    setups, demand = [model.steps() for _ in made], Fraction(0)
    for period, (amount, setup) in enumerate(zip(made, setups, strict=True)):
        demand += unit * _number(rng)
        model.require({amount: 1, setup: -big}, "<=")
        model.require(dict.fromkeys(made[: period + 1], 1), ">=", demand)
    money = _power(rng, -3, 2)
    holding = {
        amount: money * (3 - period) * _number(rng) / unit for period, amount in enumerate(made)
    }
    model.minimize(holding | {setup: money * _number(rng) for setup in setups})
    if rng.random() < 0.3:
        model.minimize(dict.fromkeys(setups, _power(rng)))
    return model


def scheduling(rng: Random) -> Model:
    """Three jobs on one machine, where a big M orders each pair."""
    model, unit = Model(), _power(rng, -6, 3)
    big = min(unit * _power(rng, 1, 9), 10**9)
    release = rng.choice([0, 0, unit * 1_000])
    lengths = {model.real(release, release + big): unit * _number(rng) for _ in range(3)}
    for first, second in combinations(lengths, 2):
        order = model.steps()
        model.require({first: 1, second: -1, order: -2 * big}, "<=", -lengths[first])
        model.require({second: 1, first: -1, order: 2 * big}, "<=", 2 * big - lengths[second])
    model.minimize({start: _number(rng, 0, 2) for start in lengths})
    return model


def blending(rng: Random) -> Model:
    """Shares that add up to a batch, with a trace impurity, and a least order for each one used."""
    model, batch, trace = Model(), _power(rng, -3, 6), _power(rng, -8, 0)
    amounts = [model.real(0, batch) for _ in range(3)]
    used = [model.steps() for _ in amounts]
    for amount, switch in zip(amounts, used, strict=True):
        model.require({amount: 1, switch: -batch}, "<=")
        model.require({amount: 1, switch: -batch * _number(rng, -5, 0)}, ">=")
    model.require(dict.fromkeys(amounts, 1), "==", batch)
    impurity = {amount: trace * _number(rng, 0, 3) for amount in amounts}
    model.require(impurity, "<=", _rounded(batch * sorted(impurity.values())[1] * Fraction(9, 10)))
    model.minimize({name: _number(rng, -2, 3) for name in [*amounts, *used]})
    return model


def catalogue(rng: Random) -> Model:
    """Parts from lists of values that span many decades, under a budget that one set just meets."""
    model, power = Model(), rng.randint(-8, 4)
    parts = [model.choice([_number(rng, power, power + 5) for _ in range(5)]) for _ in range(3)]
    prices = {part: _number(rng, 0, 2) for part in parts}
    chosen = {part: rng.choice(model.discrete[part]) for part in parts}
    model.require(prices, rng.choice(["<=", "<"]), value(prices, chosen))
    for k in range(rng.randint(1, 3)):
        fixed = rng.choice([0, _number(rng, power, power + 5)])
        model.minimize({part: (-1) ** (k + 1) * _number(rng, 0, 2) for part in parts} | {"": fixed})
    return model


HELD_OUT = [lot_sizing, scheduling, blending, catalogue]
"""Families that the solver was not tuned on, but for one fix that `catalogue` led to."""
