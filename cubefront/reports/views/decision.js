// A decision: weights, limits and a design. It is written as the query of the report's route,
// which is also what the dashboard's address holds.

import { el } from "./dom.js";
import { number, plural, valueText, withUnit } from "./format.js";
import { button, note } from "./widgets.js";

const NAME_AND_NUMBER = /^(.+):([^:]+)$/;
const NAME_AND_LABEL = /^(?:`(.+?)`|([^:]+)):(.*)$/;
const MOST_NAMED = 12;

export function writeDecision(exploration) {
  const { weights, filters, designs, selected, recommended, front } = exploration;
  const query = new URLSearchParams();
  for (const [{ key }, weight] of weights) query.append("weight", `${key}:${weight}`);
  for (const [{ key }, { min, max, labels }] of filters) {
    if (min !== undefined) query.append("at_least", `${key}:${min}`);
    if (max !== undefined) query.append("at_most", `${key}:${max}`);
    const name = key.includes(":") ? `\`${key}\`` : key;
    for (const label of labels?.length === 0 ? [""] : (labels ?? [])) {
      query.append("only", `${name}:${label}`);
    }
  }
  // Until the front is final, a place in it names no one design.
  const place = front.final && selected !== recommended ? designs.indexOf(selected) : -1;
  if (place >= 0) query.set("solution", place);
  return query;
}

/** What `Exploration.decide` takes, and as `unmatched` the parts that mean nothing for this front. */
export function readDecision({ columns, designs }, query) {
  const decision = { weights: new Map(), filters: new Map(), design: null, unmatched: [] };
  const narrow = (column, end, value) => {
    const filter = decision.filters.get(column);
    const tighter = end === "min" ? Math.max : Math.min;
    decision.filters.set(column, { ...filter, [end]: tighter(filter?.[end] ?? value, value) });
  };
  const numeric =
    (apply, fits = () => true) =>
    (text) => {
      const [, key, value] = NAME_AND_NUMBER.exec(text) ?? [];
      const column = columns.find((own) => own.key === key && !own.labels.length);
      const valid = column && Number.isFinite(Number(value)) && fits(column, Number(value));
      if (valid) apply(column, Number(value));
      return valid;
    };
  const readers = new Map(
    Object.entries({
      weight: numeric(
        (c, value) => decision.weights.set(c, value),
        (c, value) => c.goal && value >= 0,
      ),
      limit: numeric(
        (c, value) => narrow(c, c.sign > 0 ? "max" : "min", value),
        (c) => c.goal,
      ),
      at_least: numeric((c, value) => narrow(c, "min", value)),
      at_most: numeric((c, value) => narrow(c, "max", value)),
      only(text) {
        const [, quoted, plain, label] = NAME_AND_LABEL.exec(text) ?? [];
        const column = columns.find((own) => own.key === (quoted ?? plain) && own.labels.length);
        const labels = [...(decision.filters.get(column)?.labels ?? []), label].filter(Boolean);
        return column && decision.filters.set(column, { labels });
      },
      solution: (text) => (decision.design = /^\d+$/.test(text) ? (designs[text] ?? null) : null),
      note: () => true,
    }),
  );
  for (const [name, text] of query) {
    if (!readers.get(name)?.(text)) decision.unmatched.push(`${name}=${text}`);
  }
  return decision;
}

/** The decision as it stands now, for a report's reader, who may go on to try others. */
export function decisionCard(exploration, text) {
  const { selected: design, objectives, shown, columns } = exploration;
  if (!design) return null;
  const made = { weights: [...exploration.weights], filters: [...exploration.filters], design };
  const values = (group) => {
    const own = columns.filter((column) => column.group === group);
    const texts = own
      .slice(0, MOST_NAMED)
      .map((c) => `${c.label} ${withUnit(valueText(c.value(design), 6), c.unit)}`);
    return texts.join(" · ") + (own.length > MOST_NAMED ? " · …" : "");
  };
  const weights = objectives.map((column) => `${column.label} ${exploration.weightOf(column)}`);
  const rows = [
    ["Gives", values("objectives")],
    ["With", values("variables")],
    objectives.length > 1 && ["Weights", made.weights.length ? weights.join(" · ") : "All alike"],
    made.filters.length && ["Limits", made.filters.map(limitText).join(" · ")],
  ];
  const defects = [
    !design.feasible && "infeasible",
    !shown.includes(design) && "outside the limits",
  ];
  const back = button("Back to this decision", () => exploration.decide(made), { class: "link" });
  const written = String(writeDecision(exploration));
  exploration.watch(() => {
    back.hidden = exploration.selected === design && String(writeDecision(exploration)) === written;
  });
  const badges = defects.filter(Boolean).map((defect) => el("span.badge.failed", defect));
  return el(
    "section.decision",
    el("div.bar", el("h2", `The choice: ${exploration.nameOf(design)}`, badges), back),
    note(howChosen(exploration), !exploration.front.final && " The job had not ended."),
    text ? el("blockquote", text) : null,
    el(
      "dl.terms",
      rows.filter(Boolean).map(([term, own]) => [el("dt", term), el("dd", own)]),
    ),
  );
}

function howChosen(exploration) {
  const { selected, recommended, shown, designs } = exploration;
  if (!selected.feasible) return "No feasible design was found, so this is nothing to build.";
  const pool =
    plural(shown.length, "design") + (shown.length < designs.length ? " within the limits" : "");
  if (selected === recommended) return `It is the one recommended among ${pool}.`;
  const other = exploration.nameOf(recommended);
  return `It was picked by hand. Among ${pool}, the weights point to ${other}.`;
}

function limitText([column, { min, max, labels }]) {
  if (labels) return `${column.label} is ${labels.join(" or ")}`;
  const ends = [
    ["at least", min],
    ["at most", max],
  ].filter(([, end]) => end !== undefined);
  const texts = ends.map(([word, end]) => `${word} ${number(end, 12)}`);
  return withUnit(`${column.label} ${texts.join(" and ")}`, column.unit);
}
