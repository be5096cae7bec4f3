"""An experiment's results as one HTML page, or as CSV."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from cubefront.core.csv_export import to_csv
from cubefront.experiments.figures import attainment_figure, box_figure, convergence_figure
from cubefront.experiments.results import (
    ExperimentFrame,
    ExperimentResults,
    ExperimentRow,
    InconclusiveTest,
    RankSumTest,
    Spread,
)
from cubefront.experiments.statistics import SIGNIFICANCE
from cubefront.reports.page import Html, page, plot, table, tag

CsvTable = Literal["summary", "runs", "comparisons"]

_MEASURES = {"hypervolume_ratio": "Hypervolume ratio", "igd": "IGD", "seconds": "Seconds"}
_COLUMNS = [*_MEASURES, "evaluations", "iterations", "front_size"]
_STATISTICS = [name for name in Spread.model_fields if name != "values"]
_FAILURES_SHOWN = 10


def results_to_csv(results: ExperimentResults, table: CsvTable = "summary") -> str:
    """A line for each problem and algorithm, for each run, or for each test."""
    if table == "comparisons":
        lines = (test.model_dump().values() for test in _all_tests(results))
        return to_csv(RankSumTest.model_fields, lines)
    if table == "runs":
        header = ["problem", "algorithm", "run", "seed", "job_id", "status", *_COLUMNS, "error"]
        return to_csv(header, (line for row in results.rows for line in _runs(row, results.seeds)))
    cells = [(column, statistic) for column in _COLUMNS for statistic in _STATISTICS]
    header = ["problem", "algorithm", "runs", "failed_runs", "infeasible_runs"]
    return to_csv(
        header + ["_".join(cell) for cell in cells] + ["cancelled_runs"],
        (
            [row.problem, row.algorithm, len(results.seeds), len(row.failed_runs)]
            + [row.infeasible_runs]
            + [getattr(getattr(row, column), statistic) for column, statistic in cells]
            + [len(row.cancelled_runs)]
            for row in results.rows
        ),
    )


def _all_tests(results: ExperimentResults) -> list[RankSumTest | InconclusiveTest]:
    return [*results.comparisons, *results.inconclusive]


def _runs(row: ExperimentRow, seeds: Sequence[int]) -> Iterator[list[object]]:
    endings = {failure.run: (failure.status, failure.error) for failure in row.failed_runs}
    endings |= {cancelled.run: ("cancelled", None) for cancelled in row.cancelled_runs}
    for run, seed in enumerate(seeds):
        status, error = endings.get(run, ("succeeded", None))
        job_id = row.job_ids[run] if row.job_ids else None
        values = [getattr(row, column).values[run] for column in _COLUMNS]
        yield [row.problem, row.algorithm, run, seed, job_id, status, *values, error]


def results_to_html(results: ExperimentResults, spec: Mapping[str, Any] | None = None) -> str:
    """A page that opens offline. With the experiment's `spec`, it says how to repeat it."""
    rows = {f.problem: [r for r in results.rows if r.problem == f.problem] for f in results.frames}
    content = [
        _note(f"{len(results.seeds)} runs of each algorithm on each problem, on the same seeds."),
        *(tag("p", warning, class_="warning") for warning in results.warnings),
        _overview(rows),
        *(
            _problem(place, frame, rows[frame.problem], results)
            for place, frame in enumerate(results.frames)
        ),
    ]
    if spec:
        request = tag("pre", json.dumps(spec, indent=2, ensure_ascii=False))
        content.append(tag("details", tag("summary", "The request, to repeat it"), request))
    return page((spec or {}).get("name") or "Experiment", *content)


def _overview(rows: Mapping[str, Sequence[ExperimentRow]]) -> Html:
    lines = []
    for place, (problem, own) in enumerate(rows.items()):
        best = max(row.hypervolume_ratio.median or 0 for row in own) or None
        cells = [_spread(r.hypervolume_ratio, r.hypervolume_ratio.median == best) for r in own]
        lines.append([tag("a", problem, href=f"#problem-{place}"), *cells])
    algorithms = [row.algorithm for row in next(iter(rows.values()))]
    return tag(
        "section",
        tag("h2", "Hypervolume ratio"),
        _note("Medians, with the quartiles. Higher is better, and the highest is bold."),
        table(["Problem", *algorithms], lines),
    )


def _problem(
    place: int, frame: ExperimentFrame, rows: Sequence[ExperimentRow], results: ExperimentResults
) -> Html:
    counts = ["Evaluations", "Designs", "Failed", "Infeasible", "Cancelled"]
    summary = table(
        ["Algorithm", *_MEASURES.values(), *counts],
        (
            [
                row.algorithm,
                *(_spread(getattr(row, measure)) for measure in _MEASURES),
                *(_count(spread.median) for spread in (row.evaluations, row.front_size)),
                len(row.failed_runs),
                row.infeasible_runs,
                len(row.cancelled_runs),
            ]
            for row in rows
        ),
    )
    figures = [
        plot("Probability of each hypervolume, and the best run", attainment_figure(rows)),
        plot("Convergence: median and quartiles", convergence_figure(rows)),
        plot("IGD (the dashed line is the mean)", box_figure(rows, "igd", "IGD")),
        plot("Runtime of the search", box_figure(rows, "seconds", "seconds")),
    ]
    return tag(
        "section",
        tag("h2", frame.problem),
        _note(_describe(frame)),
        summary,
        tag("div", *figures, class_="figures") if frame.scored_against else "",
        *_tests([test for test in _all_tests(results) if test.problem == frame.problem]),
        *_failures(rows),
        id=f"problem-{place}",
    )


def _describe(frame: ExperimentFrame) -> str:
    if frame.reference_point is None:
        return "No run finished with a feasible design, so there is nothing to score."
    front = "the true front"
    if frame.scored_against == "union":
        front = "the non-dominated union of all runs (IGD on objectives scaled to its range)"
    point = ", ".join(f"{name} {value:.6g}" for name, value in frame.reference_point.items())
    estimated = " Hypervolumes are estimates." * frame.hypervolume_estimated
    return f"Scored against {front}. Reference point: {point}.{estimated}"


def _tests(tests: Sequence[RankSumTest | InconclusiveTest]) -> Iterator[Html]:
    pairs: dict[tuple[str, str], dict[str, Html]] = {}
    for test in tests:
        verdict = tag(
            "b" if test.verdict in ("better", "worse") else "span", test.verdict.replace("_", " ")
        )
        figures = tag("small", f"p = {test.adjusted_p_value:.2g}, A = {test.effect_size:.2f}")
        cells = pairs.setdefault((test.algorithm, test.other), {})
        cells[test.measure] = tag("span", verdict, " ", figures)
    if pairs:
        yield tag("h3", "Rank-sum tests")
        yield _note(
            f"Two-sided at {SIGNIFICANCE:g}, with Holm's correction within each column. "
            "A is the chance that a run of the algorithm beats a run of the other."
        )
        yield table(
            ["Algorithm", "Against", *_MEASURES.values()],
            ([*pair, *(cells.get(m, "–") for m in _MEASURES)] for pair, cells in pairs.items()),
        )


def _failures(rows: Sequence[ExperimentRow]) -> Iterator[Html]:
    lines = [
        [row.algorithm, failure.run, failure.error or failure.status]
        for row in rows
        for failure in row.failed_runs[:_FAILURES_SHOWN]
    ]
    if lines:
        yield tag("h3", "Failed runs")
        if len(lines) < sum(len(row.failed_runs) for row in rows):
            yield _note(f"The first {_FAILURES_SHOWN} of each algorithm; the results list all.")
        yield table(["Algorithm", "Run", "Why"], lines)


def _spread(spread: Spread, bold: bool = False) -> object:
    if spread.median is None:
        return "–"
    median = tag("b" if bold else "span", f"{spread.median:#.4g}")
    quartiles = tag("small", f"{spread.lower_quartile:#.4g}–{spread.upper_quartile:#.4g}")
    return tag("span", median, " ", quartiles)


def _count(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"


def _note(text: str) -> Html:
    return tag("p", text, class_="note")
