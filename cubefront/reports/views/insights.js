// Why the front is as it is: which variables matter, and which limits and bounds hold it back.

import { naming } from "./dam.js";
import { el } from "./dom.js";
import { number, shorten, withUnit } from "./format.js";
import { boundsOf, constraintsOf } from "./quantities.js";
import { card, longTable, note } from "./widgets.js";

const MOST_ROWS = 100;
const SOURCES = {
  model: "From sampling the problem",
  record: "From a model fitted to the evaluations",
};

export function importanceCard(
  problem,
  { importance, importance_error, importance_source, warnings },
) {
  const objectives = Object.keys(importance);
  const label = (name) => naming(problem, name).label;
  const greatest = (name) => Math.max(...objectives.map((own) => importance[own][name]));
  const names = Object.keys(importance[objectives[0]] ?? {}).sort(
    (a, b) => greatest(b) - greatest(a),
  );
  const rows = names
    .slice(0, MOST_ROWS)
    .map((name) => [label(name), ...objectives.map((own) => shareBar(importance[own][name]))]);
  const points = Math.max(1, Math.round(100 * Math.max(...Object.values(importance_error))));
  return card(
    "Which variables matter",
    rows.length > 0 && [
      note(
        "Each variable's share of an objective's variation within the bounds. ",
        `${SOURCES[importance_source]}; a share may be off by about ${points}%.`,
      ),
      el("div.shares", longTable(["Variable", ...objectives.map(label)], rows, Infinity)),
    ],
    warnings.map((text) => el("p.minor-warning", text)),
  );
}

/** `next` is what to offer where something binds. */
export function bindingCard(problem, { binding, at_bounds: atBounds }, next) {
  const formulas = new Map(constraintsOf(problem).map(({ name, formula }) => [name, formula]));
  const constraints = Object.entries(binding).map(([name, share]) => {
    const formula = formulas.get(name) && el("code", shorten(formulas.get(name), 60));
    return [share, [naming(problem, name).label, " ", el("small", formula ?? "constraint")]];
  });
  const bounds = Object.entries(atBounds).flatMap(([name, shares]) =>
    Object.entries(shares).map(([end, share]) => {
      const { label, unit } = naming(problem, name);
      const bound = boundsOf(problem, name)?.[end];
      const value = bound === undefined ? "" : `, ${withUnit(number(bound), unit)}`;
      return [share, [label, " ", el("small", `${end} bound${value}`)]];
    }),
  );
  if (!constraints.length && !bounds.length) return null;
  const rows = [...constraints, ...bounds].filter(([share]) => share > 0).sort(([a], [b]) => b - a);
  const idle = Object.keys(binding)
    .filter((name) => !binding[name])
    .map((name) => naming(problem, name).label);
  const binds = rows.length > 0;
  const cells = rows.slice(0, MOST_ROWS).map(([share, name]) => [name, shareBar(share)]);
  return el(
    "section.binding",
    el("div.bar", el("h2", "What holds the front back"), binds && next),
    note(
      binds
        ? "Easing one that many designs rest on may gain more."
        : "No design rests on a limit or a bound.",
    ),
    binds && el("div.shares", longTable(["Limit", "Designs that rest on it"], cells, Infinity)),
    binds &&
      idle.length > 0 &&
      el("p.note.idle", `Constraints with room to spare: ${shorten(idle.join(", "), 400)}.`),
  );
}

function shareBar(share) {
  const bar = el("i");
  bar.style.setProperty("--share", share);
  const percent = Math.round(100 * share);
  return el("div.share", el("span", share > 0.001 && !percent ? "<1%" : `${percent}%`), bar);
}
