"""A front as a Plotly figure."""

from collections.abc import Container, Iterator, Mapping, Sequence
from html import escape
from math import log10
from typing import Any, NamedTuple

from plotly import graph_objects as go

from cubefront.errors import InputError, unknown

Row = Mapping[str, Any]

EVALUATION = "evaluation"
_MOST_EVALUATIONS = 5_000
_MOST_HOVERED = 12
_FRONT, _BASELINE, _GREY = "#0072b2", "#d55e00", "#9aa5b1"


class Designs(NamedTuple):
    """Flat records, and how to name their columns."""

    front: Sequence[Row]
    evaluations: Sequence[Row]
    baseline: Row | None
    goals: Mapping[str, str]
    units: Mapping[str, str]
    logarithmic: Container[str]

    def title(self, name: str) -> str:
        unit = f" ({self.units[name]})" if name in self.units else ""
        goal = f", {self.goals[name]}" if name in self.goals else ""
        return escape(name + unit + goal, quote=False)


def front_figure(designs: Designs, x: str | None, y: str | None, color: str | None) -> Any:
    if not designs.front:
        raise InputError("", "The front holds no design, so there is nothing to plot.")
    for field, name in {"x": x, "y": y, "color": color}.items():
        if name is not None and name not in designs.front[0]:
            raise InputError(field, unknown("column", name, designs.front[0]))
    objectives = list(designs.goals)
    if len(objectives) > 3 and not (x or y or _holds_labels(designs, color)):
        figure = _parallel(designs, color or objectives[0])
    elif len(objectives) == 1 and not x and designs.evaluations:
        figure = _scatter(_numbered(designs), EVALUATION, y or objectives[0], color)
    else:
        first = next(iter(designs.front[0])) if len(objectives) == 1 else None
        unused = [name for name in (first, *objectives) if name and name not in (x, y, color)]
        x = x or (unused.pop(0) if unused else objectives[0])
        y = y or (unused.pop(0) if unused else objectives[-1])
        figure = _scatter(designs, x, y, color or (unused[0] if unused and not first else None))
    title = None if designs.front[0]["feasible"] else "No feasible design: the least violating"
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1.02}
    return figure.update_layout(template="plotly_white", title=title, legend=legend)


def _holds_labels(designs: Designs, name: str | None) -> bool:
    return name is not None and isinstance(designs.front[0][name], str | bool)


def _numbered(designs: Designs) -> Designs:
    """With one objective, it is plotted against the number of each evaluation."""
    rows = [{**row, EVALUATION: number} for number, row in enumerate(designs.evaluations, 1)]
    (name,) = designs.goals
    best = designs.front[0]
    # An estimate is no one evaluation's value, and a record may end before the best was found.
    found = next((row[EVALUATION] for row in rows if row[name] == best[name]), len(rows))
    return designs._replace(front=[{**best, EVALUATION: found}], evaluations=rows, baseline=None)


def _scatter(designs: Designs, x: str, y: str, color: str | None) -> Any:
    def trace(name: str, rows: Sequence[Row], **marker: Any) -> Any:
        return go.Scatter(
            x=[row.get(x) for row in rows],
            y=[row.get(y) for row in rows],
            name=escape(name, quote=False),
            mode="markers",
            marker=marker,
            hovertext=list(map(_hover, rows)),
            hoverinfo="text",
            showlegend=True,
        )

    sampled = designs.evaluations[:: len(designs.evaluations) // _MOST_EVALUATIONS + 1]
    worked = [row for row in sampled if row["violation"] is not None]
    groups = {
        "infeasible": ([row for row in worked if not row["feasible"]], "x-thin-open"),
        "evaluated": ([row for row in worked if row["feasible"]], "circle"),
    }
    traces = [
        trace(name, rows, color=_GREY, size=5, opacity=0.5, symbol=symbol)
        for name, (rows, symbol) in groups.items()
        if rows
    ]
    traces += [trace(name, rows, size=9, **marker) for name, rows, marker in _front(designs, color)]
    if designs.baseline:
        traces.append(
            trace("baseline", [designs.baseline], color=_BASELINE, size=14, symbol="star")
        )
    axes = {"xaxis": _axis(designs, x), "yaxis": _axis(designs, y)}
    return go.Figure(traces, axes)


def _front(designs: Designs, color: str | None) -> Iterator[tuple[str, Sequence[Row], Row]]:
    """Labels get a legend, and numbers a colour bar."""
    rows = designs.front
    if color is None:
        yield "front", rows, {"color": _FRONT}
    elif _holds_labels(designs, color):
        for label in dict.fromkeys(row[color] for row in rows):
            yield f"{color}: {label}", [row for row in rows if row[color] == label], {}
    else:
        yield "front", rows, _scale(designs, color)


def _scale(designs: Designs, name: str) -> Row:
    title = designs.title(name)
    values = [float("nan") if row[name] is None else row[name] for row in designs.front]
    if name in designs.logarithmic:  # Plotly has no logarithmic colour bar.
        title, values = f"log10 of {title}", list(map(log10, values))
    bar = {"title": {"text": title, "side": "right"}}
    return {"color": values, "colorscale": "Viridis", "colorbar": bar}


def _axis(designs: Designs, name: str) -> dict[str, Any]:
    """An objective's axis stays near the front, or poor designs would squeeze it into a corner."""
    axis: dict[str, Any] = {"title": {"text": designs.title(name)}}
    if name in designs.logarithmic:
        axis["type"] = "log"
    rows = [*designs.front, *filter(None, [designs.baseline])]
    values = [row[name] for row in rows if name in designs.goals and row[name] is not None]
    if values and (span := max(values) - min(values)):
        near = min(values) - span / 2, max(values) + span / 2
        axis["autorangeoptions"] = dict(zip(("clipmin", "clipmax"), near, strict=True))
    return axis


def _parallel(designs: Designs, color: str) -> Any:
    columns = [
        {"label": designs.title(n), "values": [r[n] for r in designs.front]} for n in designs.goals
    ]
    return go.Figure(go.Parcoords(dimensions=columns, line=_scale(designs, color)))


def _hover(row: Row) -> str:
    cells = [(name, f"{v:.5g}" if isinstance(v, float) else v) for name, v in row.items()]
    shown = [f"{n} = {v}" for n, v in cells if v is not None and not n.startswith("violation")]
    return "<br>".join(escape(line, quote=False) for line in shown[:_MOST_HOVERED])
