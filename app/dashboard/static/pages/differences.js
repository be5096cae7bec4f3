// What differs between two jobs' requests.

import { isDam } from "../../views/dam.js";
import { el } from "../../views/dom.js";
import { NOTHING, plainly, plural } from "../../views/format.js";
import { card, note, table } from "../../views/widgets.js";
import { isObject } from "../forms/schema.js";

const MOST_ROWS = 100;
const SEARCHED_ONLY = ["lower", "upper", "step", "scale"];

/** Each is `{ path, values }`. Lists of named things are matched by name, not by place. */
export function differences(one, other) {
  const letters = { [one.id]: "A", [other.id]: "B" };
  const [ours, theirs] = [one, other].map(({ spec: { name, labels, ...rest } }) => rest);
  return compare(ours, theirs, []).map(({ path, values }) => ({
    path,
    values: path[0] === "start" ? values.map((own) => startText(own, letters)) : values,
  }));
}

/** Whether a difference can give one design other results, or make it infeasible. */
export function changesModel({ path: [part, option, ...rest] }, problem) {
  if (part !== "problem") return false;
  if (option === "baseline") return isDam(problem); // A dam's limits follow its baseline.
  // By its place and not its name alone, as a constant may be called `scale` too.
  const depth = option === "variables" ? 2 : isDam(problem) && 1;
  return !(rest.length === depth && SEARCHED_ONLY.includes(rest.at(-1)));
}

export function differencesCard(changes) {
  const text = (value) => (value === null ? NOTHING : plainly(value));
  const rows = changes
    .slice(0, MOST_ROWS)
    .map(({ path, values }) => [path.join(" › "), ...values.map(text)]);
  const content = rows.length
    ? el("div.differences", table(["Field", "A", "B"], rows, Infinity))
    : note("The requests are the same.");
  return card(
    "What differs",
    content,
    changes.length > MOST_ROWS && note(`${plural(changes.length, "field")} in all.`),
  );
}

function compare(one = null, other = null, path) {
  if (JSON.stringify(one) === JSON.stringify(other)) return [];
  const parts = [one, other].map(partsOf);
  // A fitted model is thousands of numbers, none of which says anything alone.
  const isModel = path.length === 3 && ["models", "evidence"].includes(path[1]);
  if (isModel)
    return [{ path, values: [one && "one fit", other && (one ? "another fit" : "one fit")] }];
  if (path[0] === "start" || !parts.every(Boolean)) return [{ path, values: [one, other] }];
  const names = new Set(parts.flatMap((own) => [...own.keys()]));
  return [...names].flatMap((name) =>
    compare(...parts.map((own) => own.get(name)), [...path, name]),
  );
}

function partsOf(value) {
  if (isObject(value)) return new Map(Object.entries(value));
  if (!Array.isArray(value) || !value.every(isObject)) return null;
  return new Map(value.map((item, index) => [item.name ?? `no. ${index + 1}`, item]));
}

function startText(start, letters) {
  const { job_id: job, dataset_id: dataset, designs = [] } = start ?? {};
  const parts = [
    job && `the results of job ${letters[job] ?? job.slice(-6)}`,
    dataset && `table ${dataset.slice(-6)}`,
  ];
  return (
    [...parts, designs.length && plural(designs.length, "design")].filter(Boolean).join(" and ") ||
    null
  );
}
