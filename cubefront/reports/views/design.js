// The selected design: its values beside the baseline's and, for a dam, its section.

import { loadCases, naming, sectionElement } from "./dam.js";
import { el, fill, fillIfChanged } from "./dom.js";
import { NOTHING, number, plural, valueText } from "./format.js";
import { boundsOf, improvement, quantityName } from "./quantities.js";
import { button, note, stepButtons, table } from "./widgets.js";

const DIGITS = 6;
const FEW_DETAILS = 6;
const FEW_ELEMENTS = 12;
const ROUNDING = 1e-12; // of a variable's range
const WHY_RECOMMENDED =
  "Within your limits, no other design's worst weighted objective is nearer to the best.";
const QUICK_VALUES = "These are the search's quick values. Only the front is computed in full.";

/** `section` and `footer` are as in result.js. */
export function designCard(exploration, section, footer) {
  const title = el("h2", { "aria-live": "polite" });
  const values = el("div.values");
  const drawing = section && sectionView((d) => section(d === exploration.baseline ? null : d));
  const back = button("Show recommended", () => exploration.select(null), { class: "link" });
  const toWarnings = () =>
    document.querySelector("main .warning").scrollIntoView({ block: "center" });
  const warned = button("", toWarnings, { class: "badge warned" });
  const steps = stepButtons("design", (by) => exploration.step(by));
  const details = {};

  exploration.watch(() => {
    const { problem, front, selected, recommended, baseline, warnings } = exploration;
    back.hidden = selected === recommended || !recommended;
    fill(warned, plural(warnings.length, "warning")).hidden = !warnings.length;
    if (drawing) drawing.element.hidden = !selected;
    if (!selected) {
      fill(title, "No design");
      return fill(values, el("p.empty", "None is within these limits. Ease one."));
    }
    const defect = selected.error ? "failed" : !selected.feasible && "infeasible";
    fillIfChanged(
      title,
      exploration.nameOf(selected),
      selected === recommended && el("span.badge", { title: WHY_RECOMMENDED }, "recommended"),
      defect && el("span.badge.failed", defect),
    );
    fillIfChanged(values, designTables(problem, front.goals, selected, baseline, details));
    drawing?.show(selected);
  });

  const bar = [el("div.bar", title, steps), el("div.asides", warned, back)];
  return el(
    "section.design",
    { "aria-label": "Selected design" },
    bar,
    drawing?.element,
    values,
    footer,
  );
}

/** All that is known of one design. `folding` remembers whether the user opened its details. */
export function designTables(problem, goals, design, baseline = null, folding = {}) {
  const rows = new Rows(problem, design, design === baseline ? null : baseline);
  if (design.error) return [el("p.error", design.error), rows.variables(), rows.details()];
  const cases = loadCaseTable(loadCases(problem, design, baseline));
  // A dam's load cases say what its margins do, and better.
  const folded = [rows.details(), cases && rows.constraints()].filter(Boolean);
  const few = !cases && Object.keys(design.details).length <= FEW_DETAILS;
  const open = folding.open || Boolean(cases && !design.feasible);
  const onclick = ({ target }) => (folding.open = !target.parentElement.open);
  const summary = el("summary", { onclick }, cases ? "Details and constraints" : "Details");
  return [
    cases && design.number && el("p.minor-warning", QUICK_VALUES),
    rows.objectives(goals),
    cases ?? rows.constraints(),
    rows.variables(),
    few ? folded : el("details", { open }, summary, folded),
  ];
}

class Rows {
  constructor(problem, design, baseline) {
    Object.assign(this, { problem, design, baseline });
  }

  objectives(goals) {
    const rows = Object.entries(goals).map(([name, goal]) => {
      const [own, other] = [this.design, this.baseline].map((design) => design?.objectives[name]);
      const gain = ((goal === "minimize" ? 100 : -100) * (other - own)) / Math.abs(other);
      const change = improvement(own === null || other === null ? null : gain);
      const text = (design) => [
        valueCell(design.objectives[name]),
        this.#uncertainty(design, name),
      ];
      return [quantityName(this.problem, name, goal), ...this.#cells(text, change)];
    });
    return this.#table("Objective", "Value", rows, "Change");
  }

  /** A short vector has a row for each element, so that each can show its bound. */
  variables() {
    const row = (name, index) => {
      const element = index === undefined ? "" : `[${index}]`;
      const valueOf = ({ variables }) => (element ? variables[name][index] : variables[name]);
      const end = boundReached(valueOf(this.design), boundsOf(this.problem, name + element));
      const [label, small] = quantityName(this.problem, name, end && `${end} bound`);
      return [[label + element, small], ...this.#cells((own) => valueCell(valueOf(own)))];
    };
    const rows = Object.entries(this.design.variables).flatMap(([name, value]) =>
      Array.isArray(value) && value.length <= FEW_ELEMENTS && boundsOf(this.problem, `${name}[0]`)
        ? value.map((_, index) => row(name, index))
        : [row(name)],
    );
    return this.#table("Variable", "Value", rows);
  }

  details() {
    const text = (name) => (design) => valueCell(design.details[name]);
    const row = (name) => [quantityName(this.problem, name), ...this.#cells(text(name))];
    return this.#table("Detail", "Value", Object.keys(this.design.details).map(row));
  }

  /** A front that was stored without margins knows only what it missed. */
  constraints() {
    const text =
      (name) =>
      ({ constraints, margins }) => {
        if (constraints[name] > 0)
          return el("span.worse", valueCell(-constraints[name], 4), " missed");
        return constraints[name] === 0 && margins?.[name] == null
          ? "holds"
          : valueCell(margins?.[name], 4);
      };
    const row = (name) => [naming(this.problem, name).label, ...this.#cells(text(name))];
    return this.#table("Constraint", "Margin", Object.keys(this.design.constraints).map(row));
  }

  /** How sure a value is, where it is an estimate from noise or a prediction from a table. */
  #uncertainty({ details }, name) {
    const error = details[`standard_error[${name}]`];
    if (error != null)
      return el("small", { title: "Its standard error" }, "± ", valueCell(error, 2));
    const [lower, upper] = ["lower", "upper"].map((end) => valueCell(details[`${name}_${end}`], 4));
    const predicted = this.problem.models?.[name]?.process;
    return predicted ? el("small", "95%: ", lower, " to ", upper) : null;
  }

  #cells(text, last = "") {
    const own = text(this.design);
    return this.baseline ? [own, el("span.quiet", text(this.baseline)), last] : [own];
  }

  #table(heading, value, rows, last = "") {
    const header = [heading, value, ...(this.baseline ? ["Baseline", last] : [])];
    return rows.length ? table(header, rows) : null;
  }
}

/** A value for a cell that may wrap. Left to itself, a browser would break 1e-7 at its minus. */
function valueCell(value, digits = DIGITS) {
  const parts = valueText(value, digits).split(/(\S*\de-\d+)/);
  return parts.map((part, index) => (index % 2 ? el("span.unbroken", part) : part));
}

function boundReached(value, bounds) {
  const span = bounds ? bounds.upper - bounds.lower : 0;
  const near = (end) =>
    Math.abs(value - bounds[end]) <= ROUNDING * Math.min(span, Math.abs(bounds[end]) || span);
  return span > 0 && ["lower", "upper"].find(near);
}

function loadCaseTable(cases) {
  const fixed = (value) => (value === null || value === undefined ? NOTHING : value.toFixed(3));
  const row = ({ label, remark, governs, value, noncircular, limit, margin }) => [
    [label, " ", el("small", [remark, governs && "governs"].filter(Boolean).join(", "))],
    fixed(value),
    fixed(noncircular),
    number(limit, 4),
    margin < 0 ? el("span.worse", `${fixed(margin)} missed`) : fixed(margin),
  ];
  const header = ["Load case", "Factor", "Non-circular", "Limit", "Margin"];
  return cases.length ? table(header, cases.map(row)) : null;
}

/** Draws one design at a time, so that stepping quickly never queues work on the server. */
function sectionView(section) {
  const element = el("div.drawing");
  let [wanted, drawn, busy] = [null, null, false];
  const keyOf = (design) => JSON.stringify(design.variables);

  async function show(design) {
    wanted = design;
    if (busy || keyOf(design) === drawn) return;
    element.ariaBusy = busy = true;
    try {
      fill(element, sectionElement(await section(design)));
    } catch (error) {
      fill(element, note(`No section. ${error.message}`));
    }
    drawn = keyOf(design);
    element.ariaBusy = busy = false;
    show(wanted);
  }

  return { element, show };
}
