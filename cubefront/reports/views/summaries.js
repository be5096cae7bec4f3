// The front as a whole: its headline figures, its spread and how it compares with the baseline.

import { el } from "./dom.js";
import { duration, number, plural } from "./format.js";
import { improvement, quantityName } from "./quantities.js";
import { card, figures, longTable, note, table } from "./widgets.js";

const STOP_REASONS = {
  max_evaluations: "budget spent",
  max_iterations: "iteration limit",
  max_seconds: "time was up",
  stagnation: "stopped improving",
  exhausted: "nothing left to find",
  cancelled: "cancelled",
  time_limit: "server's time limit",
};

export function headline({ front, metrics, stop_reason }, { reference_point: referencePoint }) {
  const comparison = front.baseline?.comparisons[0];
  const { hypervolume, hypervolume_ratio: ratio, igd, failed_evaluations: failed } = metrics;
  const final = front.proven ? "on the front, proven optimal" : "on the front";
  const kind = front.feasible ? (front.final ? final : "so far") : "none feasible";
  const spent = [
    STOP_REASONS[stop_reason],
    failed && `${number(failed)} failed`,
    metrics.earlier_evaluations && `after ${number(metrics.earlier_evaluations)} earlier`,
  ];
  const estimated = metrics.hypervolume_estimated ? ", estimated" : "";
  // The default reference point moves with the front, so a worse front can have the larger figure.
  const [volume, basis] =
    ratio !== null
      ? [`${number(100 * ratio, 4)}%`, "of the true front's"]
      : [
          referencePoint && hypervolume !== null && number(hypervolume, 4),
          "to your reference point",
        ];
  return figures([
    ["Designs", number(front.solutions.length), kind],
    comparison && ["Beat the baseline", number(comparison.dominated_by), "worse in no objective"],
    ["Evaluations", number(metrics.evaluations), spent.filter(Boolean).join(", ")],
    volume && ["Hypervolume", volume, basis + estimated],
    igd !== null && ["IGD", number(igd, 3), `IGD+ ${number(metrics.igd_plus, 3)}`],
    ["Search time", duration(metrics.seconds), plural(metrics.iterations, "iteration")],
  ]);
}

export function baselineCard(problem, { baseline, solutions }) {
  if (!baseline?.comparisons.length) return null;
  const compare = (comparison) => [
    el("h3", comparison.label),
    note(
      `Beaten by ${number(comparison.dominated_by)} of ${plural(solutions.length, "design")}, ` +
        "counting those that are better in one objective and worse in none.",
    ),
    table(
      ["Objective", "Baseline", "Front's mean", "Front's best"],
      Object.entries(comparison.objectives).map(([name, value]) => [
        quantityName(problem, name),
        number(value),
        improvement(comparison.mean_improvement_percent[name]),
        improvement(comparison.best_improvement_percent[name]),
      ]),
    ),
  ];
  return card(
    "Against the baseline",
    !baseline.feasible && note("The baseline itself is infeasible."),
    baseline.comparisons.map(compare),
  );
}

export function spreadCard(problem, { goals, summary, solutions }) {
  if (solutions.length < 2) return null;
  const isObjective = ([name]) => Object.hasOwn(goals, name);
  const ordered = Object.entries(summary).sort((a, b) => isObjective(b) - isObjective(a));
  const rows = ordered.map(([name, spread]) => [
    quantityName(problem, name),
    ...[spread.minimum, spread.mean, spread.maximum].map((value) => number(value)),
    number(spread.standard_deviation, 3),
  ]);
  const header = ["Quantity", "Least", "Mean", "Greatest", "Std. deviation"];
  return card("Spread over the front", longTable(header, rows));
}
