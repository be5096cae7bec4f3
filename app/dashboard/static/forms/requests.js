// The schemas of the forms for jobs, sweeps and experiments. What is stored is picked by its name.

import { shorten } from "../../views/format.js";
import { get } from "../api.js";
import { fitName, optionsOf } from "../names.js";
import { catalogSchemas, requestSchema } from "./catalog.js";
import { declared, labelOf, problemSchema, valuesOf } from "./problems.js";
import { typeOf, withProperties } from "./schema.js";
import { startSchema } from "./start.js";
import { onlyIf } from "./tailoring.js";

export const FIRST_SAMPLING = { type: "sobol", size: 256 };
const DEFAULT_LEVELS = 5;

export async function jobSchema(signal) {
  const [{ problem, algorithm, own }, jobs, tables] = await Promise.all([
    schemasFor("JobSpec", signal),
    get("v1/jobs?standalone=true", signal),
    get("v1/datasets?limit=200", signal),
  ]);
  const { stop, start, reference_point: reference, keep_evaluations: keep } = own.properties;
  const schema = withProperties(own, {
    problem,
    algorithm,
    stop: stopSchema(stop),
    keep_evaluations: onlyIf(keep, hasBudget),
    labels: { ...own.properties.labels, noun: "label" },
    start: startSchema(start, jobs.items, tables.items),
    reference_point: { ...reference, tailor: (request) => referenceSchema(reference, request) },
  });
  return {
    ...schema,
    more: ["seed", "keep_evaluations", "reference_point", "start", "labels", "webhook"],
  };
}

export async function sweepSchema(signal) {
  const { problem, own } = await schemasFor("SweepSpec", signal);
  const { sampling, refine } = own.properties;
  const schema = withProperties(own, {
    problem,
    sampling: { ...sampling, oneOf: sampling.oneOf.map(samplingSchema) },
    refine: onlyIf(refine, (request) => request.problem?.type === "rockfill-dam"),
  });
  return { ...schema, more: ["seed", "refine", "webhook"] };
}

export async function experimentSchema(signal) {
  const { problem, algorithm, own } = await schemasFor("ExperimentSpec", signal);
  const { problems, algorithms } = own.properties;
  const schema = withProperties(own, {
    problems: { ...problems, noun: "problem", items: { ...problem, folded: true } },
    algorithms: { ...algorithms, noun: "algorithm", items: algorithm },
  });
  return { ...schema, more: ["seed", "problem_labels", "algorithm_labels", "webhook"] };
}

/** A request's `own` schema, and those of its problem and algorithm. Only a job can be external. */
async function schemasFor(name, signal) {
  const requests = [catalogSchemas(), requestSchema(name), get("v1/fits", signal)];
  const [catalog, own, { items }] = await Promise.all(requests);
  const fits = optionsOf(items, (fit) => `${fitName(fit)}: ${shorten(fit.formula, 30)}`);
  const problem = problemSchema(catalog.problem, fits, name === "JobSpec");
  return { own, problem, algorithm: { ...catalog.algorithm, folded: true } };
}

/** A server keeps every evaluation only where it knows that they will fit. */
function hasBudget({ stop }) {
  return Boolean(stop?.max_evaluations) || !(stop?.max_seconds || stop?.max_iterations);
}

function stopSchema(stop) {
  const { max_seconds: seconds, max_iterations: iterations } = stop.properties;
  const isExternal = ({ problem }) => problem?.type === "external";
  const hasIterations = ({ algorithm }) =>
    !["auto", "surrogate"].includes(algorithm?.type ?? "auto");
  return withProperties(stop, {
    max_seconds: onlyIf(seconds, (_, job) => !isExternal(job)),
    max_iterations: onlyIf(iterations, (_, job) => !isExternal(job) || hasIterations(job)),
  });
}

function referenceSchema(plain, { problem }) {
  const fields = declared(problem, "objectives").map(({ name }) => [
    name,
    { type: "number", label: labelOf(problem, name) },
  ]);
  const { description } = plain;
  return fields.length
    ? { description, properties: Object.fromEntries(fields), optional: true }
    : plain;
}

/** A grid's levels can be given for each variable, as a count or as values. */
function samplingSchema(schema) {
  const { levels } = schema.properties;
  if (!levels) return { ...schema, example: { ...FIRST_SAMPLING, type: typeOf(schema) } };
  const count = { type: "integer", variant: "how many" };
  const ofVariable = (problem, own) => {
    const type = typeof valuesOf(own)[0] === "string" ? "string" : "number";
    const anyOf = [count, { items: { type }, variant: "values" }];
    return [own.name, { label: labelOf(problem, own.name), anyOf }];
  };
  const tailor = (_, { problem }) => {
    const fields = declared(problem, "variables").map((own) => ofVariable(problem, own));
    const example = Object.fromEntries(fields.map(([name]) => [name, DEFAULT_LEVELS]));
    const each = { properties: Object.fromEntries(fields), variant: "for each variable", example };
    return fields.length ? { description: levels.description, anyOf: [count, each] } : levels;
  };
  return withProperties(schema, { levels: { ...levels, tailor } });
}
