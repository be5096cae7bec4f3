// From a table to a front in one step.

import { constraintsOf, isEquality } from "../../views/quantities.js";
import { card, note } from "../../views/widgets.js";
import { post } from "../api.js";
import { Form } from "../forms/form.js";
import { LONGEST_NAME, datasetName } from "../names.js";

/** `problem` is that of the sweep that made the table, if one did. */
export function frontCard(dataset, problem) {
  const names = dataset.columns.map(({ name }) => name);
  const numeric = dataset.columns.filter(({ type }) => type === "number").map(({ name }) => name);
  if (!numeric.length || names.length < 2) return null;
  const objective = {
    properties: {
      name: { enum: numeric, label: "Column", unset: "" },
      goal: { enum: ["minimize", "maximize"], default: "minimize" },
    },
  };
  const schema = {
    properties: {
      inputs: {
        description: "The columns that make a design. Each ranges over its data.",
        items: { enum: names },
      },
      objectives: { items: objective, noun: "objective" },
      constraints: {
        description: `Comparisons of columns, such as \`${numeric.at(-1)} <= 200\`.`,
        items: { properties: { formula: { type: "string" } } },
        open: true,
        noun: "constraint",
      },
    },
    required: ["inputs", "objectives"],
  };
  const known = (group) => (problem?.[group] ?? []).filter(({ name }) => names.includes(name));
  const objectives = known("objectives").map(({ name, goal }) => ({ name, goal }));
  const value = {
    name: `Front of ${datasetName(dataset)}`.slice(0, LONGEST_NAME),
    inputs: known("variables").map(({ name }) => name),
    objectives: objectives.length ? objectives : [{}, {}],
    constraints: problem ? sweptConstraints(problem, names) : [],
  };
  const form = new Form(schema, value, "Find the front", async (spec) => {
    location.hash = `/jobs/${(await post(`v1/datasets/${dataset.id}/jobs`, spec)).id}`;
  });
  const about = note(
    "A Gaussian process is fitted to each result, and a job searches between the rows.",
  );
  return card("From this table to a front", about, form.element(form.fields));
}

/** A sweep has a signed column for each constraint. Without them, the front would ignore its limits. */
function sweptConstraints(problem, names) {
  const isEqual = ({ formula, tolerance }) => (formula ? isEquality(formula) : tolerance != null);
  const equalities = constraintsOf(problem)
    .filter(isEqual)
    .map(({ name }) => `constraint_${name}`);
  const formula = (name) => `${name} ${equalities.includes(name) ? "==" : "<="} 0`;
  return names
    .filter((name) => name.startsWith("constraint_"))
    .map((name) => ({ formula: formula(name) }));
}
