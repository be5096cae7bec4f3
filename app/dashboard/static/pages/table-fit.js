// Fitting a model to a table.

import { el, fill } from "../../views/dom.js";
import { card, note, tabs } from "../../views/widgets.js";
import { post } from "../api.js";
import { Form } from "../forms/form.js";

const MODELS = {
  Polynomial: { fields: ["degree", "inputs"] },
  Formula: {
    fields: ["formula", "parameters", "bounds"],
    start: { parameters: { a: 1, b: 1 } },
  },
  "Gaussian process": { fields: ["inputs"], method: "gaussian-process" },
};

export function fitCard({ id, columns }, { properties }) {
  const numeric = columns.filter(({ type }) => type === "number").map(({ name }) => name);
  if (!numeric.length) return card("Fit a model", note("This table has no column of numbers."));

  function formOf({ fields, start, method }) {
    const formula = start && `a + b * ${numeric[0]}`;
    const usable = method ? columns.map(({ name }) => name) : numeric;
    const schema = fitSchema(properties, fields, numeric, usable);
    const form = new Form(
      schema,
      { target: numeric.at(-1), formula, ...start },
      "Fit",
      async (spec) => {
        const fit = await post("v1/fits", { ...spec, method, dataset_id: id });
        location.hash = `/tables/fits/${fit.id}`;
      },
    );
    return form.element(form.fields);
  }

  const names = Object.keys(MODELS);
  const forms = new Map(names.map((name) => [name, formOf(MODELS[name])]));
  const panel = el("div", forms.get(names[0]));
  const switcher = tabs("Kind of model", names, names[0], panel, (name) =>
    fill(panel, forms.get(name)),
  );
  return el("section", el("div.bar", el("h2", "Fit a model"), switcher), panel);
}

/** A column serves as the target, as its sigma or as an input, and not as two of them. */
function fitSchema(plain, fields, numeric, usable) {
  const without = (names, ...taken) => names.filter((name) => !taken.includes(name));
  const tailored = (name, more) => ({
    ...plain[name],
    tailor: (own) => ({ description: plain[name].description, ...more(own) }),
  });
  const own = {
    ...plain,
    target: { ...plain.target, enum: numeric },
    parameters: { ...plain.parameters, noun: "parameter" },
    sigma: tailored("sigma", ({ target }) => ({
      enum: ["relative", ...without(numeric, target)],
      unset: "none",
    })),
    inputs: tailored("inputs", ({ target, sigma }) => ({
      items: { enum: without(usable, target, sigma) },
    })),
  };
  const more = ["sigma", "folds", "name"];
  return {
    properties: Object.fromEntries(["target", ...fields, ...more].map((name) => [name, own[name]])),
    required: ["target", "parameters"],
    more,
  };
}
