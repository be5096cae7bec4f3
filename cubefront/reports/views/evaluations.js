// The designs that a job evaluated: their kinds, and why some failed.

import { el } from "./dom.js";
import { number, plural, shorten, valueText } from "./format.js";
import { card, longTable, note } from "./widgets.js";

const MOST_REASONS = 20;

export const KINDS = {
  feasible: { colour: "#b7c2ce" },
  infeasible: { colour: "#f3c9cf" },
  failed: { colour: "#b3261e", cross: true },
};

export function kindOf({ feasible, error }) {
  return error ? "failed" : feasible ? "feasible" : "infeasible";
}

/** Reads what job.py's `_packed` wrote. */
export function unpack({ names, rows }) {
  const groups = Object.entries(names);
  return rows.map(([feasible, error, ...values], place) => {
    const named = ([group, own], at) => [
      group,
      Object.fromEntries(own.map((n, i) => [n, values[at][i]])),
    ];
    return { number: place + 1, feasible, error, ...Object.fromEntries(groups.map(named)) };
  });
}

/** Why the list is shorter than the job's count of evaluations, if it is. */
export function truncationNote(
  evaluations,
  { evaluations: spent, earlier_evaluations: earlier = 0 },
) {
  if (evaluations.length >= spent + earlier) return null;
  return evaluations.length
    ? `These are the first ${number(evaluations.length)} of ${number(spent + earlier)}.`
    : "This job kept no list of them. To get one, run it again with “Keep evaluations”.";
}

/** Failures that differ only in their numbers count as one reason. */
export function failuresCard(evaluations, partial, pick) {
  const reasons = new Map();
  const failed = evaluations.filter(({ error }) => error);
  for (const design of failed) {
    const reason = design.error.replace(/\(?-?\b\d[\d.]*(e[+-]?\d+)?\)?/g, "#");
    reasons.set(reason, { design, count: 0, ...reasons.get(reason) }).get(reason).count++;
  }
  if (!reasons.size) return null;
  const commonest = [...reasons.values()].sort((a, b) => b.count - a.count).slice(0, MOST_REASONS);
  const rows = commonest.map(({ design, count }) => {
    const values = Object.entries(design.variables).map(
      ([name, own]) => `${name} ${valueText(own)}`,
    );
    const first = pick?.(design) ?? `Evaluation ${number(design.number)}`;
    const example = el("small", first, `: ${shorten(values.join(", "), 120)}`);
    return [[el("div", design.error), example], number(count)];
  });
  const among = (partial ? "the first " : "") + plural(evaluations.length, "evaluation");
  return card(
    "Why evaluations failed",
    note(`${number(failed.length)} of ${among} gave no answer.`),
    longTable(["Reason, as in its first design", "Designs"], rows),
  );
}
