// Starting a job, a sweep or an experiment: a form, beside what helps to fill it in.

import { el, fill } from "../../views/dom.js";
import { button, tabs } from "../../views/widgets.js";
import { historyWriter } from "../address.js";
import { get, post } from "../api.js";
import { followLayout, learnLayout } from "../forms/built-in.js";
import { damPreview } from "../forms/dam-preview.js";
import { requestEditor } from "../forms/editor.js";
import { Form } from "../forms/form.js";
import { formulaHelp } from "../forms/help.js";
import { BLANK_PROBLEM } from "../forms/problems.js";
import { FIRST_SAMPLING, experimentSchema, jobSchema, sweepSchema } from "../forms/requests.js";
import { trialCard } from "../forms/trial.js";
import { heading } from "../layout.js";
import { JOB, LONGEST_NAME } from "../names.js";
import { tooFewRunsWarning } from "./experiment.js";

const FIRST_EXPERIMENT = {
  problems: [{ type: "dtlz2", n_objectives: 3, n_variables: 5 }],
  algorithms: [{ type: "auto" }, { type: "rcr-mopso" }, { type: "nsga3" }],
  runs: 10,
};

export async function newJobPage(root, { query, signal }) {
  const stored = storedBy(query, signal);
  const [schema, earlier, continued, fit, sweep] = await Promise.all([
    jobSchema(signal),
    stored("from", "jobs"),
    stored("continue", "jobs"),
    stored("fit", "fits"),
    stored("sweep", "sweeps"),
  ]);
  const spec = (continued && continuation(continued)) ??
    earlier?.spec ?? {
      problem: (fit && problemOfFit(fit)) ?? sweep?.spec.problem ?? firstProblem(schema, query),
      start: sweep?.dataset_id ? { dataset_id: sweep.dataset_id } : undefined,
      keep_evaluations: true,
    };
  const words = continued && {
    title: `Continue ${JOB.name(continued)}`,
    about:
      "A new job starts from its results. Change only bounds or the budget, and none is computed again.",
  };
  await show(root, "job", schema, spec, signal, words);
}

export async function newSweepPage(root, { query, signal }) {
  const stored = storedBy(query, signal);
  const [schema, earlier, job] = await Promise.all([
    sweepSchema(signal),
    stored("from", "sweeps"),
    stored("job", "jobs"),
  ]);
  const spec = earlier?.spec ?? {
    problem: job?.spec.problem ?? firstProblem(schema, query),
    sampling: FIRST_SAMPLING,
  };
  await show(root, "sweep", schema, spec, signal);
}

export async function newExperimentPage(root, { query, signal }) {
  const [schema, earlier] = await Promise.all([
    experimentSchema(signal),
    storedBy(query, signal)("from", "experiments"),
  ]);
  await show(
    root,
    "experiment",
    schema,
    earlier ? withOwnLabels(earlier.spec) : FIRST_EXPERIMENT,
    signal,
  );
}

async function show(root, noun, schema, spec, signal, words) {
  // The draft lives in the browser's history, so it survives a reload and going back.
  const draft = history.state?.draft ?? spec;
  await learnLayout(draft.problem);
  signal.throwIfAborted();
  const writeHistory = historyWriter(signal);
  const form = new Form(schema, draft, `Start ${noun}`, async (value) => {
    const { id } = await post(`v1/${noun}s`, value);
    writeHistory.now();
    location.hash = `/${noun}s/${id}`;
  });
  form.addEventListener("change", () =>
    writeHistory({ state: { draft: withoutSecret(form.value) } }),
  );
  followLayout(form, signal);
  const element = form.element(form.fields, noun === "experiment" && tooFewRunsWarning(form));
  const side = el("div.side", damPreview(form, signal), trialCard(form), referenceCard(form, noun));
  // In one column, what helps comes after the whole form.
  const jump = button("Try it, and help ↓", () => side.scrollIntoView(), { class: "link jump" });
  if (noun !== "experiment") element.querySelector(".submit .primary").after(jump);
  const example = el("a", { href: `#/${noun}s/new?problem=formula` }, "see an example");
  const blank = spec.problem === BLANK_PROBLEM && [
    " Choose another kind of problem below, or ",
    example,
    ".",
  ];
  const { title = `New ${noun}`, about = ["What you leave empty has a default.", blank] } =
    words ?? {};
  fill(root, heading(title, { about }), el("div.composer", element, side));
}

/** Browsers write their history to disk. */
function withoutSecret(spec) {
  return spec.webhook?.secret ? { ...spec, webhook: { ...spec.webhook, secret: undefined } } : spec;
}

/** Help with formulas where the problem has them, and the request as JSON. */
function referenceCard(form, noun) {
  const views = {
    "Formula help": formulaHelp(form),
    Request: requestEditor(form, `POST /v1/${noun}s`),
  };
  const [panel, bar] = [el("div", Object.values(views)), el("div.bar")];
  const choose = (name) =>
    Object.entries(views).forEach(([own, view]) => (view.hidden = own !== name));
  let helps = null;
  function update() {
    const typing = views.Request.contains(document.activeElement);
    if (helps === Boolean(form.value.problem?.variables)) return;
    helps = Boolean(form.value.problem?.variables);
    const names = Object.keys(views).slice(helps ? 0 : 1);
    const first = typing ? "Request" : names[0];
    fill(bar, tabs("Beside the form", names, first, panel, choose));
    choose(first);
  }
  form.addEventListener("change", update);
  update();
  return el("section", bar, panel);
}

/** Gives a function that fetches what a parameter of the address names, if it is there. */
function storedBy(query, signal) {
  return (name, list) =>
    query.has(name) ? get(`v1/${list}/${encodeURIComponent(query.get(name))}`, signal) : null;
}

function firstProblem(schema, query) {
  const examples = schema.properties.problem.oneOf.map((variant) => variant.example);
  return examples.find(({ type }) => type === query.get("problem")) ?? BLANK_PROBLEM;
}

/** As `continued` in job.py, under a name that tells the two jobs apart. */
function continuation({ id, name, spec }) {
  const { initial_results, ...problem } = spec.problem;
  const [, stem, count = 1] = /^(.*?)(?: \((\d+)\))?$/.exec(name ?? "");
  const next = name && `${stem.slice(0, LONGEST_NAME - 10)} (${Number(count) + 1})`;
  return { ...spec, name: next, problem, start: { job_id: id } };
}

/** Drops the labels that the server made up, as they would misname whatever is then edited. */
function withOwnLabels(spec) {
  const own = (labels, parts) => {
    const madeUp = labels.every((label, index) => label.split(/ [(#]/)[0] === parts[index].type);
    return madeUp ? undefined : labels;
  };
  return {
    ...spec,
    problem_labels: own(spec.problem_labels, spec.problems),
    algorithm_labels: own(spec.algorithm_labels, spec.algorithms),
  };
}

/** A problem over the ranges that a model was fitted on, for the user to add objectives to. */
function problemOfFit({ id, target, model }) {
  const variables = Object.entries(model.inputs).map(([name, { minimum, maximum }]) => {
    const values = model.process?.labels[name];
    return values ? { name, type: "choice", values } : { name, lower: minimum, upper: maximum };
  });
  const objectives = [{ name: target, formula: "fitted" }];
  return { type: "formula", variables, models: { fitted: id }, objectives };
}
