"""A job's result in a screenful."""

from collections.abc import Iterator
from typing import Any

from cubefront.cli.output import counted, print_table, say, shown, warn
from cubefront.insights import Easing, Insights
from cubefront.recommendation import recommend
from cubefront.results import Front, Metrics, Result

_LISTED_VARIABLES = 15


def print_summary(spec: dict[str, Any], result: Result) -> None:
    front, metrics = result.front, result.metrics
    ended = (
        f", ended by {result.stop_reason}" if result.stop_reason not in (None, "cancelled") else ""
    )
    say(
        f"{spec['problem']['type']} with {spec['algorithm']['type']}, seed {spec['seed']}: "
        f"{counted(metrics.evaluations, 'evaluation')} in {metrics.seconds:,.2f} s{ended}"
    )
    if not front.solutions:
        say("No designs.")
        return
    designs = counted(
        len(front.solutions), "feasible design" if front.feasible else "INFEASIBLE design"
    )
    say(", ".join([designs, *_indicators(metrics)]), "")
    _print_ranges(front, result.units())
    if front.baseline and front.baseline.comparisons:
        better = front.baseline.comparisons[0].dominated_by
        baseline = "the baseline" if front.baseline.feasible else "the (infeasible) baseline"
        say("", f"Designs that improve on {baseline} with no objective worse: {better:,}")


def _indicators(metrics: Metrics) -> Iterator[str]:
    if metrics.hypervolume is not None:
        ratio = metrics.hypervolume_ratio
        share = "" if ratio is None else f" ({ratio:.1%} of the true front's)"
        yield f"hypervolume {shown(metrics.hypervolume)}{share}"
    if metrics.igd is not None:
        yield f"IGD {shown(metrics.igd)}"


def _print_ranges(front: Front, units: dict[str, str]) -> None:
    """Each quantity's range over the front, beside a balanced design and the baseline."""
    balanced = recommend(front).solution
    examples = {"Balanced": balanced.to_record()}
    if front.baseline:
        examples["Baseline"] = front.baseline.to_record()
    records = front.to_records()
    names = list(records[0])
    variables = names[: names.index(next(iter(front.goals)))]
    roles: dict[str, str] = dict(front.goals)
    roles |= dict.fromkeys(variables[:_LISTED_VARIABLES], "variable")
    roles |= {name: "detail" for name in balanced.details if name not in roles}
    roles |= {f"violation[{name}]": "" for name, missed in balanced.constraints.items() if missed}

    def row(name: str) -> list[object]:
        values: list[Any] = [r[name] for r in records if r[name] is not None]
        numeric = values and not isinstance(values[0], str)
        extremes = [min(values), max(values)] if numeric else [None, None]
        label = f"{name} ({units[name]})" if name in units else name
        return [label, roles[name], *extremes, *(e.get(name) for e in examples.values())]

    print_table(["", "", "Minimum", "Maximum", *examples], map(row, roles))
    if len(variables) > _LISTED_VARIABLES:
        say(f"and {counted(len(variables) - _LISTED_VARIABLES, 'more variable')}")


def print_insights(insights: Insights) -> None:
    importance, bounds = insights.importance, insights.at_bounds
    names = dict.fromkeys([*(name for shares in importance.values() for name in shares), *bounds])

    def weight(name: str) -> float:
        return max((shares[name] for shares in importance.values()), default=0)

    def row(name: str) -> list[str]:
        ends = [bounds[name].lower, bounds[name].upper] if name in bounds else [None, None]
        shares = [*(shares[name] for shares in importance.values()), *ends]
        return [name, *("" if share is None else f"{share:4.0%}" for share in shares)]

    headers = [f"{name} (±{error:.0%})" for name, error in insights.importance_error.items()]
    say("Each variable's share in each objective, and how much of the front is at its bounds:")
    listed = sorted(names, key=weight, reverse=True)[:_LISTED_VARIABLES]
    print_table(["", *headers, "At lower", "At upper"], map(row, listed))
    if len(names) > len(listed):
        say(f"and {counted(len(names) - len(listed), 'more variable')}")
    if insights.easing or insights.binding:
        say("")
        print_table(["Constraint", "Share of the front", "If it is eased"], _easing_rows(insights))
    warn(insights.warnings)


def _easing_rows(insights: Insights) -> Iterator[list[str]]:
    # A server of 0.2.0 gives only the shares.
    for name in insights.easing or insights.binding:
        share, easing = insights.binding.get(name), insights.easing.get(name)
        yield [name, "" if share is None else f"{share:4.0%}", _outcome(easing)]


def _outcome(easing: Easing | None) -> str:
    if easing is None or easing.helps is None:
        return "not known"
    if not easing.helps or easing.solution is None:
        return "no gain"
    gains = ", ".join(
        f"{name} {abs(gain):.3g} {'better' if gain > 0 else 'worse'}"
        for name, gain in easing.gains.items()
        if gain
    )
    others = "".join(f", with {name}" for name in easing.together_with)
    estimated = " (estimated)" * easing.estimated
    return f"by {easing.by:.3g}{others}: {gains} near design {easing.solution + 1}{estimated}"
