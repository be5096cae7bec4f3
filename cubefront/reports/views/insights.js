// Why the front is as it is: which variables matter, and which limits and bounds hold it back.

import { isDam, naming } from "./dam.js";
import { el } from "./dom.js";
import { NOTHING, number, shorten, withUnit } from "./format.js";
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
export function bindingCard(problem, { binding, easing, at_bounds: atBounds }, next) {
  const label = (name) => naming(problem, name).label;
  const formulas = new Map(constraintsOf(problem).map(({ name, formula }) => [name, formula]));
  // A dam's limit is eased on circles and on other surfaces at once, and is listed once.
  const listed = (name) => !isDam(problem) || !name.startsWith("noncircular_");
  const names = Object.keys(easing).filter(listed);
  const idle = names.filter((name) => easing[name].helps === false);
  const constraints = names
    .filter((name) => !idle.includes(name))
    .map((name) => {
      const formula = formulas.get(name) && el("code", shorten(formulas.get(name), 60));
      const others = easing[name].together_with.filter(listed).map(label);
      const outcome = el("div.easing", easingText(problem, easing[name], others));
      return [binding[name], [label(name), " ", el("small", formula ?? "constraint"), outcome]];
    });
  const bounds = Object.entries(atBounds).flatMap(([name, shares]) =>
    Object.entries(shares).map(([end, share]) => {
      const bound = boundsOf(problem, name)?.[end];
      const { unit } = naming(problem, name);
      const value = bound === undefined ? "" : `, ${withUnit(number(bound), unit)}`;
      return [share, [label(name), " ", el("small", `${end} bound${value}`)]];
    }),
  );
  if (!names.length && !bounds.length) return null;
  const rows = [...constraints, ...bounds.filter(([share]) => share > 0)];
  const cells = rows
    .sort(([a = 0], [b = 0]) => b - a)
    .slice(0, MOST_ROWS)
    .map(([share, name]) => [name, share === undefined ? NOTHING : shareBar(share)]);
  const binds = rows.length > 0;
  return el(
    "section.binding",
    el("div.bar", el("h2", "What holds the front back"), binds && next),
    binds
      ? el("div.shares", longTable(["Limit", "Share of the front"], cells, Infinity))
      : note("No limit or bound does."),
    idle.length > 0 &&
      el("p.note.idle", `No gain from easing: ${shorten(idle.map(label).join(", "), 400)}.`),
  );
}

function easingText(problem, { helps, by, solution, gains, estimated }, others) {
  if (!helps) return "It is not known whether easing it would help.";
  const changes = Object.entries(gains)
    .filter(([, gain]) => gain !== 0)
    .map(([name, gain]) => {
      const { label, unit } = naming(problem, name);
      return `${label} ${withUnit(number(Math.abs(gain), 3), unit)} ${gain > 0 ? "better" : "worse"}`;
    });
  const together = others.length ? `, along with ${shorten(others.join(", "), 100)}` : "";
  const place = `near Design ${solution + 1}${estimated ? " (estimated)" : ""}`;
  return `Eased by ${number(by, 3)}${together}: ${changes.join(", ")}, ${place}.`;
}

function shareBar(share) {
  const bar = el("i");
  bar.style.setProperty("--share", share);
  const percent = Math.round(100 * share);
  return el("div.share", el("span", share > 0.001 && !percent ? "<1%" : `${percent}%`), bar);
}
