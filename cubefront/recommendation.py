"""Picks one design from a front."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from cubefront.core.arrays import Matrix
from cubefront.core.rounding import merge_ties
from cubefront.core.spec import Name, Record, Spec
from cubefront.errors import InputError, quoted, unknown
from cubefront.problems.layout import signs_of
from cubefront.results import Front, Result, Solution

__all__ = ["DecisionSpec", "Recommendation", "RecommendationSpec", "recommend"]

# Of designs with the same worst shortfall, a little of the sum picks the one better elsewhere.
_TIE_BREAK = 1e-6
# A label may hold colons, so a name that does is put in backticks.
_NAME_AND_LABEL = re.compile(r"(?:`(.+?)`|([^:]+)):(.*)")


class RecommendationSpec(Spec):
    """What matters in the choice of one design. With nothing given, all objectives count alike."""

    weights: dict[Name, Annotated[float, Field(ge=0)]] = {}
    """How much each objective matters. One that is left out has the weight 1; 0 ignores it."""
    limits: dict[Name, float] = {}
    """The worst acceptable values: a ceiling where minimized, a floor where maximized."""
    at_least: dict[Name, float] = {}
    """A floor on any quantity, named as in the front's CSV: `depth`, `ribs[0]`, `margin[sag]`."""
    at_most: dict[Name, float] = {}
    """A ceiling on any quantity."""
    only: dict[Name, list[str]] = {}
    """The acceptable labels of a choice."""

    @classmethod
    def from_pairs(
        cls,
        weights: Sequence[str],
        limits: Sequence[str],
        at_least: Sequence[str] = (),
        at_most: Sequence[str] = (),
        only: Sequence[str] = (),
    ) -> Self:
        """Read the form that query strings and command lines use: `["cost:2", "mass:1"]`."""
        numeric = {"weights": weights, "limits": limits, "at_least": at_least, "at_most": at_most}
        numbers = {field: _numbers(field, pairs) for field, pairs in numeric.items()}
        return cls.parse({**numbers, "only": _labels(only)})


class DecisionSpec(RecommendationSpec):
    """A choice to hand on in a report: what mattered, the design, and why."""

    solution: int | None = Field(default=None, ge=0)
    """The chosen design's place in the front's `solutions`. Left out, it is the recommended one."""
    note: str | None = Field(default=None, max_length=2_000)
    """Your own words, shown beside the design."""


def as_query(
    weights: Mapping[str, float] | None = None,
    limits: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    at_most: Mapping[str, float] | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
    **more: Any,
) -> dict[str, Any]:
    """The fields of either spec as query parameters, which the dashboard's address also holds."""
    numeric = {"weight": weights, "limit": limits, "at_least": at_least, "at_most": at_most}
    query = {
        parameter: [f"{name}:{value}" for name, value in (given or {}).items()]
        for parameter, given in numeric.items()
    }
    query["only"] = [
        f"`{name}`:{label}" if ":" in name else f"{name}:{label}"
        for name, labels in (only or {}).items()
        for label in ([labels] if isinstance(labels, str) else labels or [""])
    ]
    return query | {name: value for name, value in more.items() if value is not None}


class Recommendation(Record):
    """The design whose worst weighted shortfall from the best of each objective is least."""

    solution: Solution
    """The design. It is infeasible only where the whole front is."""
    index: int
    """Its place in the front's `solutions`."""
    shortfalls: dict[str, float]
    """For each objective, from 0 at the best of the candidates to 1 at their worst."""
    weights: dict[str, float]
    """The weights used, scaled to add up to 1."""
    candidates: int
    """How many designs of the front are within the limits."""


def recommend(
    front: Result | Front,
    preferences: RecommendationSpec | Mapping[str, object] | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    limits: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    at_most: Mapping[str, float] | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
) -> Recommendation:
    """One design of a result or a front. The keywords replace those fields of `preferences`."""
    given = {"weights": weights, "limits": limits, "at_least": at_least, "at_most": at_most}
    keywords = {name: own for name, own in (given | {"only": only}).items() if own is not None}
    spec = RecommendationSpec.parse(preferences or {})
    spec = type(spec).parse({**dict(spec), **keywords})
    return _least_shortfall(front.front if isinstance(front, Result) else front, spec)


def _least_shortfall(front: Front, spec: RecommendationSpec) -> Recommendation:
    """By the weighted Chebyshev distance, which also reaches into a concave front."""
    names = list(front.goals)
    for field, given in (("weights", spec.weights), ("limits", spec.limits)):
        for name in given.keys() - names:
            raise InputError(f"{field}.{name}", unknown("objective", name, names))
    weights = np.array([spec.weights.get(name, 1.0) for name in names])
    if not weights.any():
        raise InputError("weights", "Give at least one objective a weight above 0.")
    if not front.solutions:
        raise InputError("", "The front holds no design yet; ask again when it does.")
    weights /= weights.max()
    weights /= weights.sum()

    signs = signs_of(front.goals.values())
    costs = signs * np.array([[s.objectives[n] for n in names] for s in front.solutions], float)
    candidates = _candidates(front, spec)
    shortfalls = _shortfalls(costs[candidates])
    best = int(np.argmin((weights * shortfalls).max(axis=1) + _TIE_BREAK * shortfalls.sum(axis=1)))
    return Recommendation(
        solution=front.solutions[candidates[best]],
        index=candidates[best],
        shortfalls=dict(zip(names, shortfalls[best].tolist(), strict=True)),
        weights=dict(zip(names, weights.tolist(), strict=True)),
        candidates=len(candidates),
    )


def _candidates(front: Front, spec: RecommendationSpec) -> list[int]:
    """The places of the designs within every limit."""
    filtered = spec.at_least or spec.at_most or spec.only
    rows: list[Mapping[str, Any]] = [
        solution.to_record() if filtered else solution.objectives for solution in front.solutions
    ]
    places = list(range(len(rows)))

    def column(field: str, name: str, kind: Any, noun: str) -> dict[int, Any]:
        known = [own for own in rows[0] if any(isinstance(row.get(own), kind) for row in rows)]
        if name not in known:
            raise InputError(f"{field}.{name}", unknown(noun, name, known))
        return {place: rows[place][name] for place in places if rows[place].get(name) is not None}

    def among() -> str:
        return "the front" if len(places) == len(rows) else "those within the other limits"

    for field, name, sign, limit in _ceilings(front, spec):
        values = column(field, name, int | float, "numeric quantity")
        *merged, ceiling = merge_ties(sign * np.array([*values.values(), limit], float))
        if not (within := [p for p, own in zip(values, merged, strict=True) if own <= ceiling]):
            best = sign * min((sign * own for own in values.values()), default=np.nan)
            raise InputError(
                f"{field}.{name}",
                f"No design reaches {limit:g} in {quoted(name)}: the best of {among()} is "
                f"{best:.10g}. Relax this limit.",
            )
        places = within
    for name, labels in spec.only.items():
        values = column("only", name, str, "choice of labels")
        if not (within := [place for place, own in values.items() if own in labels]):
            there = ", ".join(map(quoted, dict.fromkeys(values.values())))
            raise InputError(f"only.{name}", f"Among {among()} there is only {there}. Allow one.")
        places = within
    return places


def _ceilings(front: Front, spec: RecommendationSpec) -> Iterator[tuple[str, str, int, float]]:
    """Each numeric limit's field, quantity, the sign that makes it a ceiling, and its value."""
    for name, limit in spec.limits.items():
        yield "limits", name, 1 if front.goals[name] == "minimize" else -1, limit
    yield from (("at_least", name, -1, limit) for name, limit in spec.at_least.items())
    yield from (("at_most", name, 1, limit) for name, limit in spec.at_most.items())


def _shortfalls(costs: Matrix) -> Matrix:
    gaps = costs / 2 - costs.min(axis=0) / 2  # Halved, so that no difference overflows.
    spans = gaps.max(axis=0)
    return gaps / np.where(spans > 0, spans, 1)


def _numbers(field: str, pairs: Sequence[str]) -> dict[str, str]:
    values = {}
    for pair in pairs:
        name, _, value = pair.rpartition(":")
        if not name:
            raise InputError(field, f"Write NAME:NUMBER, such as cost:2, not {quoted(pair)}.")
        if name in values:
            raise InputError(f"{field}.{name}", "This is given twice; keep one.")
        values[name] = value
    return values


def _labels(pairs: Sequence[str]) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for pair in pairs:
        if not (parts := _NAME_AND_LABEL.fullmatch(pair)):
            raise InputError("only", f"Write NAME:LABEL, such as metal:steel, not {quoted(pair)}.")
        labels.setdefault(parts[1] or parts[2], []).append(parts[3])
    return labels
