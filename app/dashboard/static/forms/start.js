// What a job may start from: designs, or one of the stored jobs and tables that suit its problem.

import { JOB, datasetName, optionsOf } from "../names.js";
import { isBuiltIn } from "./built-in.js";
import { declared, designSchema, sizeOf } from "./problems.js";
import { withProperties } from "./schema.js";

export function startSchema({ anyOf: [start], description }, jobs, tables) {
  const { designs, job_id: job, dataset_id: table } = start.properties;
  const pick = (own, label, rival, choices) => {
    const plain = { kind: "pick", label, description: own.description, other: "one not listed" };
    const tailor = (owner, { problem }) =>
      owner[rival] ? null : { ...plain, options: choices(problem) };
    return { ...plain, options: [], tailor };
  };
  const listed = (_, { problem }) =>
    designSchema(problem) && { ...designs, items: designSchema(problem), noun: "design" };
  return withProperties(
    { ...start, description, optional: true },
    {
      designs: { ...designs, tailor: listed },
      job_id: pick(job, "Earlier job", "dataset_id", (problem) =>
        optionsOf(
          jobs.filter(({ spec }) => sameVariables(spec.problem, problem)),
          JOB.name,
        ),
      ),
      dataset_id: pick(table, "Table", "job_id", (problem) =>
        optionsOf(
          tables.filter((own) => hasVariables(own, problem)),
          datasetName,
        ),
      ),
    },
  );
}

/** Of a stored built-in problem, only the options tell. */
function sameVariables(stored, problem) {
  const variables = declared(problem, "variables");
  if (isBuiltIn(stored)) {
    return (
      stored.type === problem?.type && (stored.n_variables ?? variables.length) === variables.length
    );
  }
  const shape = (all) => String(all.map((own) => [own.name, sizeOf(own)]).sort());
  return shape(stored.variables) === shape(variables);
}

/** The server also finds a column that is spelt a little otherwise, or that is an element's. */
function hasVariables({ columns }, problem) {
  const bare = (name) =>
    name
      .normalize("NFKD")
      .toLowerCase()
      .replace(/[^a-z0-9]/g, "");
  const names = columns.flatMap(({ name, header }) => [name, header].map(bare));
  return declared(problem, "variables").every(({ name }) =>
    names.some((own) => own.includes(bare(name))),
  );
}
