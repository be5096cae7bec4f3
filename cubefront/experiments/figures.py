"""One problem's plots: the counterparts of the paper's Figures 13, 14 and 15, and convergence."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import wrap
from typing import Any

import numpy as np

from cubefront.experiments.results import ExperimentRow, Measure
from cubefront.experiments.statistics import attained, counted_ratios
from cubefront.reports.page import Figure, plot_text

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
_BANDS = 120
_LABEL_WIDTH = 22


def attainment_figure(rows: Sequence[ExperimentRow]) -> Figure:
    """A column for each algorithm, shaded by the chance of each level, with a dot at its best."""
    ratios = [counted_ratios(row.hypervolume_ratio, row.failed_runs) for row in rows]
    lowest = min(min(own, default=1) for own in ratios)
    highest = max(1, *(row.hypervolume_ratio.maximum or 0 for row in rows))
    levels = np.linspace(max(0, lowest - (highest - lowest) / 10 - 1e-3), highest, _BANDS)
    shading = {
        "type": "heatmap",
        "y": levels.tolist(),
        "z": np.transpose([attained(own, levels) for own in ratios]).tolist(),
        "zmin": 0,
        "zmax": 1,
        "xgap": 14,
        "colorscale": [[0, "#f0f3f7"], [0.001, "#cfe3f3"], [1, "#0b4f8a"]],
        "colorbar": {"title": {"text": "probability", "side": "right"}, "thickness": 12},
        "hovertemplate": "%{z:.0%} of runs reach %{y:.2%}<extra></extra>",
    }
    best = {
        "y": [row.hypervolume_ratio.maximum for row in rows],
        "mode": "markers",
        "marker": {"color": "white", "size": 10, "line": {"color": "#1d2733", "width": 1.5}},
        "cliponaxis": False,
        "hovertemplate": "best run: %{y:.2%}<extra></extra>",
    }
    y_axis = {
        "title": {"text": "hypervolume ratio"},
        "range": [levels[0], levels[-1]],
        "showgrid": False,
    }
    return {"data": [shading, best], "layout": _by_algorithm(rows, y_axis)}


def box_figure(rows: Sequence[ExperimentRow], measure: Measure, title: str) -> Figure:
    boxes = [
        {
            "type": "box",
            "name": plot_text(row.algorithm),
            "x0": place,
            "y": getattr(row, measure).values,
            "boxmean": True,
            "hoverinfo": "y",
            "line": {"color": colour, "width": 1.5},
        }
        for (place, row), colour in zip(enumerate(rows), cycle(_COLOURS))
    ]
    y_axis = {"title": {"text": title}, "rangemode": "tozero" if measure == "seconds" else "normal"}
    return {"data": boxes, "layout": _by_algorithm(rows, y_axis)}


def convergence_figure(rows: Sequence[ExperimentRow]) -> Figure:
    traces: list[dict[str, Any]] = []
    for (place, row), colour in zip(enumerate(rows), cycle(_COLOURS)):
        points = row.convergence
        at = [point.evaluations for point in points]
        band = {
            "x": at + at[::-1],
            "y": [p.lower_quartile for p in points] + [p.upper_quartile for p in points[::-1]],
            "mode": "none",
            "fill": "toself",
            "fillcolor": colour,
            "opacity": 0.18,
            "hoverinfo": "skip",
            "showlegend": False,
        }
        median = {
            "x": at,
            "y": [point.median for point in points],
            "mode": "lines" if len(at) > 1 else "markers",
            "name": plot_text(row.algorithm),
            "line": {"color": colour},
        }
        traces += [{**trace, "legendgroup": place} for trace in (band, median)]
    layout = {
        "xaxis": {"title": {"text": "evaluations"}},
        "yaxis": {"title": {"text": "hypervolume ratio"}},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": layout}


def _by_algorithm(rows: Sequence[ExperimentRow], y_axis: dict[str, Any]) -> dict[str, Any]:
    """Algorithms stand at 0, 1, 2…, so that Plotly never takes a label for a number or a date."""
    x_axis = {
        "tickvals": list(range(len(rows))),
        "ticktext": ["<br>".join(map(plot_text, wrap(r.algorithm, _LABEL_WIDTH))) for r in rows],
        "range": [-0.5, len(rows) - 0.5],
        "showgrid": False,
    }
    return {"xaxis": x_axis, "yaxis": y_axis, "showlegend": False}
