// What stored things are called, and how tasks of each kind tell their progress.

import { number, plural } from "../views/format.js";

export const LONGEST_NAME = 200;

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

const nameOr =
  (noun) =>
  ({ id, name }) =>
    name ?? `${noun} ${id.slice(-6)}`;
const evaluated = ({ progress }) => plural(progress.evaluations, "evaluation");

export const JOB = {
  noun: "job",
  name: nameOr("Job"),
  done: evaluated,
  deletes: "Its front, metrics and evaluations go with it.",
};

export const SWEEP = {
  noun: "sweep",
  name: nameOr("Sweep"),
  done: evaluated,
  deletes: "Its table stays.",
};

export const EXPERIMENT = {
  noun: "experiment",
  name: nameOr("Experiment"),
  done: ({ progress: { runs, succeeded, failed } }) =>
    `${number(succeeded)} of ${plural(runs, "run")}${failed ? `, ${number(failed)} failed` : ""}`,
  deletes: "Its results and all its runs go with it.",
};

export const datasetName = nameOr("Table");

export function fitName({ name, target }) {
  return name ?? `Fit of ${target}`;
}

export function timeText(timestamp) {
  return TIME.format(new Date(timestamp));
}

/** Stored things as `[id, text]`, for a drop-down list. The time tells those of one name apart. */
export function optionsOf(items, nameOf) {
  return items.map((item) => [item.id, `${nameOf(item)} · ${timeText(item.created_at)}`]);
}
