// From a table to a front in one step.

import { card, note } from "../../views/widgets.js";
import { post } from "../api.js";
import { Form } from "../forms/form.js";
import { LONGEST_NAME, datasetName } from "../names.js";

const MOST_DESCRIBED = 20;
const NOTHING = { inputs: [], objectives: [{}, {}], constraints: [] };

/** The form starts from what the table remembers, of its sweep or of its last job. */
export function frontCard(dataset) {
  const { inputs, objectives, constraints } = dataset.study ?? NOTHING;
  const names = dataset.columns.map(({ name }) => name);
  const numeric = dataset.columns.filter(({ type }) => type === "number").map(({ name }) => name);
  if (!numeric.length || names.length < 2) return null;
  const objective = {
    properties: {
      ...(objectives.some(({ formula }) => formula)
        ? { name: { type: "string" }, formula: { type: "string" } }
        : { name: { enum: numeric, label: "Column", unset: "" } }),
      goal: { enum: ["minimize", "maximize"], default: "minimize" },
    },
  };
  const tolerance = constraints.some((own) => "tolerance" in own) && {
    tolerance: { type: "number" },
  };
  const schema = {
    properties: {
      inputs: {
        description: `The columns that make a design. Each ranges over its data.${kinds(inputs)}`,
        items: { enum: names },
      },
      objectives: { items: objective, noun: "objective" },
      constraints: {
        description: `Comparisons of columns, such as \`${numeric.at(-1)} <= 200\`.`,
        items: { properties: { formula: { type: "string" }, ...tolerance } },
        open: true,
        noun: "constraint",
      },
    },
    required: ["inputs", "objectives"],
  };
  const value = {
    name: `Front of ${datasetName(dataset)}`.slice(0, LONGEST_NAME),
    inputs: inputs.map(({ name }) => name),
    objectives,
    constraints,
  };
  const remembered = (name) => inputs.find((input) => input.name === name) ?? name;
  const form = new Form(schema, value, "Find the front", async (asked) => {
    const spec = { ...asked, inputs: asked.inputs?.map(remembered) ?? [] };
    location.hash = `/jobs/${(await post(`v1/datasets/${dataset.id}/jobs`, spec)).id}`;
  });
  const about = note(
    "A Gaussian process is fitted to each result, and a job searches between the rows.",
  );
  return card("From this table to a front", about, form.element(form.fields));
}

/** What is remembered of the inputs besides their names, such as "`bolts`: type integer, step 2." */
function kinds(inputs) {
  const described = inputs.map(({ name, ...known }) => {
    const parts = Object.entries(known).filter(([, value]) => value !== "real");
    return parts.length ? ` \`${name}\`: ${parts.map((part) => part.join(" ")).join(", ")}.` : "";
  });
  return described.slice(0, MOST_DESCRIBED).join("");
}
