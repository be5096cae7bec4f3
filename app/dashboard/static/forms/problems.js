// What the forms know about problems beyond their schemas: what to ask first, and what applies.

import { isDam, naming } from "../../views/dam.js";
import { plainly, withUnit } from "../../views/format.js";
import { isEquality } from "../../views/quantities.js";
import { layoutOf } from "./built-in.js";
import { damSchema } from "./dam.js";
import { entrySchema, isObject, typeOf, withProperties } from "./schema.js";
import { onlyIf } from "./tailoring.js";

export const BLANK_PROBLEM = { type: "formula", variables: [{}], objectives: [{}, {}] };

const ORDER = [
  "variables",
  "objectives",
  "constraints",
  "constants",
  "definitions",
  "baseline",
  "models",
];

/** The catalog's problems, for a form. `fits` are options of a `pick`, as in inputs.js. */
export function problemSchema({ oneOf }, fits, external) {
  const offered = oneOf.filter((variant) => external || typeOf(variant) !== "external");
  const adapt = (own) => {
    if (typeOf(own) === "rockfill-dam") return damSchema(own);
    const baseline = baselineSchema(own.properties.baseline);
    return withProperties(own.properties.variables ? ownProblem(own, fits) : own, { baseline });
  };
  return { oneOf: offered.map(adapt) };
}

/** The named ones of a problem's variables or objectives, which may be half typed. */
export function declared(problem, group) {
  const list = layoutOf(problem)?.[group];
  return (Array.isArray(list) ? list : []).filter(
    (own) => isObject(own) && typeof own.name === "string",
  );
}

/** One field for each variable, or null where the problem declares none. */
export function designSchema(problem) {
  const fields = declared(problem, "variables").map((own) => [own.name, valueSchema(problem, own)]);
  return fields.length ? { properties: Object.fromEntries(fields), optional: true } : null;
}

export function labelOf(problem, name) {
  return isDam(problem) ? naming(problem, name).label : name;
}

export function valuesOf({ values }) {
  return isObject(values) ? Object.keys(values) : Array.isArray(values) ? values : [];
}

export function sizeOf({ size, lower, upper }) {
  return size ?? [lower, upper].find(Array.isArray)?.length;
}

function valueSchema(problem, variable) {
  const { name, type, lower, upper } = variable;
  const [values, size, label] = [valuesOf(variable), sizeOf(variable), labelOf(problem, name)];
  const { unit } = isDam(problem) ? naming(problem, name) : variable;
  const range = lower !== undefined && upper !== undefined ? plainly({ lower, upper }) : "";
  if (size) {
    const each = type === "permutation" ? `0 to ${size - 1} once each` : range || plainly(values);
    const items = { type: typeof values[0] === "string" ? "string" : "number" };
    return { label, items, description: withUnit(`${size} values: ${each}`, unit) };
  }
  const control = type === "choice" ? { enum: values, unset: "" } : { type: "number" };
  return { label, description: withUnit(range, unit), ...control };
}

function baselineSchema(plain) {
  const tailor = (problem) => {
    const schema = designSchema(problem);
    return schema && { ...schema, description: plain.description };
  };
  return { ...plain, tailor };
}

function ownProblem(schema, fits) {
  const { evidence, initial_results, ...offered } = schema.properties;
  const { variables, constraints, models, function: installed } = offered;
  const properties = Object.entries(offered).sort(
    ([a], [b]) => ORDER.indexOf(a) - ORDER.indexOf(b),
  );
  const { tolerance } = constraints.items.properties;
  // A simulator's own value may be an equality, so only a formula rules a tolerance out.
  const mayBeEquality = ({ formula }) =>
    formula ? isEquality(formula) : typeOf(schema) !== "formula";
  // The catalog's example is of a function that this server may not have.
  const lacking = installed && !installed.enum.includes(schema.example.function);
  const example = lacking ? { ...BLANK_PROBLEM, type: typeOf(schema) } : schema.example;
  const fit = { kind: "pick", options: fits, other: "this job's own copy" };
  return withProperties(
    { ...schema, example, properties: Object.fromEntries(properties) },
    {
      variables: {
        ...variables,
        items: { oneOf: variables.items.oneOf.map(variableSchema) },
        noun: "variable",
      },
      objectives: { ...offered.objectives, noun: "objective" },
      constants: { ...offered.constants, noun: "constant" },
      definitions: { ...offered.definitions, noun: "definition" },
      constraints: {
        ...constraints,
        open: true,
        noun: "constraint",
        items: {
          ...withProperties(constraints.items, { tolerance: onlyIf(tolerance, mayBeEquality) }),
          required: ["name", "formula"], // This only puts them first.
        },
      },
      function: installed && {
        ...installed,
        unset: "",
        description: "One of the functions that are installed on this server.",
      },
      models: models && {
        noun: "model",
        description: "Fits of your tables, each under a name for formulas.",
        additionalProperties: fit,
      },
    },
  );
}

function variableSchema(schema) {
  const { lower, upper, values } = schema.properties;
  const bound = (own) => own && { kind: "numbers", description: own.description };
  const changes = {
    lower: bound(lower),
    upper: bound(upper),
    values: values && valuesSchema(values),
  };
  const rare = ["size", "step", "scale", lower ? null : "unit"];
  const more = rare.filter((name) => !schema.required.includes(name));
  return { ...withProperties(schema, changes), more };
}

function valuesSchema({ anyOf }) {
  const description = "A row for each label, with its properties. Formulas read `metal.price`.";
  const table = (own) => ({
    description,
    noun: "label",
    alike: true,
    additionalProperties: { ...entrySchema(own), noun: "property" },
  });
  return { anyOf: anyOf.map((own) => (entrySchema(own) ? table(own) : own)) };
}
