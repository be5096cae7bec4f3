"""A job's result in a screenful."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from app.cli.output import counted, print_table, say, shown

if TYPE_CHECKING:
    from cubefront.results import Front, Metrics, Result

_LISTED_VARIABLES = 15


def print_summary(spec: dict[str, Any], result: "Result") -> None:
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
    _print_ranges(front)
    if front.baseline and front.baseline.comparisons:
        better = front.baseline.comparisons[0].dominated_by
        baseline = "the baseline" if front.baseline.feasible else "the (infeasible) baseline"
        say("", f"Designs that improve on {baseline} with no objective worse: {better:,}")


def _indicators(metrics: "Metrics") -> Iterator[str]:
    if metrics.hypervolume is not None:
        ratio = metrics.hypervolume_ratio
        share = "" if ratio is None else f" ({ratio:.1%} of the true front's)"
        yield f"hypervolume {shown(metrics.hypervolume)}{share}"
    if metrics.igd is not None:
        yield f"IGD {shown(metrics.igd)}"


def _print_ranges(front: "Front") -> None:
    """Each quantity's range over the front, beside a balanced design and the baseline."""
    from cubefront.recommendation import recommend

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
        return [name, roles[name], *extremes, *(e.get(name) for e in examples.values())]

    print_table(["", "", "Minimum", "Maximum", *examples], map(row, roles))
    if len(variables) > _LISTED_VARIABLES:
        say(f"and {counted(len(variables) - _LISTED_VARIABLES, 'more variable')}")
