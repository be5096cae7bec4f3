// One job, live until it ends. The address holds what its user has decided.

import { isDam } from "../../views/dam.js";
import { writeDecision } from "../../views/decision.js";
import { el, fill } from "../../views/dom.js";
import { describeJob } from "../../views/format.js";
import { search } from "../../views/query.js";
import { ResultView } from "../../views/result.js";
import { labelChips, note } from "../../views/widgets.js";
import { historyWriter } from "../address.js";
import { get, getRows, send } from "../api.js";
import { downloadButton, linkButton, loadPlotly } from "../layout.js";
import { JOB } from "../names.js";
import { hasEnded, watchTask } from "../tasks.js";
import { renaming } from "./renaming.js";
import { suggestionsCard } from "./suggestions.js";

const MOST_EVALUATIONS = 20_000;
const LONGEST_NOTE = 2000;
const NOT_IN_REPORT =
  "The report will open on another design: it can hold only one of the final front.";

export async function jobPage(root, { id, query, signal }) {
  const path = `v1/jobs/${id}`;
  const job = await get(path, signal);
  const { problem, start } = job.spec;
  const body = el("div");
  const writeHistory = historyWriter(signal);
  const noteInput = el(
    "textarea",
    { rows: 1, maxlength: LONGEST_NOTE, oninput: saveDecision },
    query.get("note"),
  );
  const section = isDam(problem) ? (design) => drawSection(path, design, signal) : null;
  const notInReport = el("div.slot");
  const footer = [el("label.remark", "Note for the report", noteInput), notInReport];
  const view = new ResultView(body, job.spec, { query, section, footer });
  fill(view.slots.next, suggestionsCard(job, signal));
  const continuing = `#/jobs/new?continue=${id}`;
  let [evaluations, watching] = [[], false];

  function decision() {
    const written = view.exploration ? writeDecision(view.exploration) : new URLSearchParams();
    if (noteInput.value.trim()) written.set("note", noteInput.value);
    return written;
  }

  function saveDecision() {
    const written = decision();
    writeHistory({ query: written });
    const { selected, recommended } = view.exploration ?? {};
    const lost = Boolean(recommended) && selected !== recommended && !written.has("solution");
    fill(notInReport, lost && note(NOT_IN_REPORT));
  }

  async function show(current) {
    const begun = current.status === "succeeded" || current.progress.evaluations > 0;
    const front = begun && (await get(`${path}/front`, signal).catch(unlessNeverSaved));
    if (front) {
      const [metrics] = await Promise.all([get(`${path}/metrics`, signal), loadPlotly()]);
      signal.throwIfAborted();
      view.show({ front, metrics, warnings: current.warnings, stop_reason: current.stop_reason });
    } else {
      fill(view.slots.headline, waiting(current));
    }
    if (view.exploration && !watching) view.exploration.watch(saveDecision);
    watching = Boolean(view.exploration);
    // While the job runs, each part follows the last. After that, nothing need wait for them.
    if (hasEnded(current)) showRecordAndInsights();
    else if (begun) await showEvaluations();
    return Boolean(front);
  }

  async function showRecordAndInsights() {
    const showFailure = (error) => signal.aborted || view.showEvaluations(evaluations, error);
    view.cards.ariaBusy = true;
    await Promise.all([showEvaluations().catch(showFailure), view.exploration && showInsights()]);
    view.cards.ariaBusy = false;
  }

  async function showEvaluations() {
    const known = evaluations.length;
    const added = await getRows(`${path}/evaluations`, known, MOST_EVALUATIONS, signal);
    added.forEach((design, index) => (design.number = known + index + 1));
    if (added.length) evaluations = evaluations.concat(added);
    signal.throwIfAborted();
    view.showEvaluations(evaluations);
  }

  async function showInsights() {
    const insights = await get(`${path}/insights`, signal).catch((error) => error);
    const adjustable = Boolean(problem.variables ?? problem.limits);
    view.showInsights(
      insights,
      adjustable && el("a", { href: continuing }, "Ease one and continue"),
    );
  }

  const compared = `#/jobs/compare?${search({ job: [start?.job_id, id] })}`;
  const rename = renaming(job);
  const report = () => `${path}/report?${decision()}`;
  const downloadCsv = (text, part) =>
    downloadButton(text, `${path}/${part}?format=csv`, `${part}-${id}.csv`);
  await watchTask(root, JOB, job, {
    about: [describeJob(job.spec), origins(job)],
    chips: labelChips(job.labels, (label) => `#/jobs?${search({ label })}`),
    body: [rename.panel, body],
    downloads: [downloadButton("Download report", report, `job-${id}.html`, true)],
    onward: [linkButton("Continue", continuing), linkButton("Compare", compared)],
    more: [
      downloadCsv("Download CSV", "front"),
      downloadCsv("Download evaluations", "evaluations"),
      rename.button,
      problem.type !== "external" && linkButton("Sweep this problem", `#/sweeps/new?job=${id}`),
    ],
    show,
    signal,
  });
}

/** By the job's own route, as a spec that an earlier version stored would gain limits if posted. */
async function drawSection(path, design, signal) {
  const query = search({ design: design && JSON.stringify(design.variables) });
  return (await send(`${path}/section?${query}`, { signal })).text();
}

function origins({ experiment_id: experiment, spec: { start } }) {
  const link = (id, list, text) =>
    id && [" · ", el("a", { href: `#/${list}/${encodeURIComponent(id)}` }, text)];
  return [
    link(experiment, "experiments", "its experiment"),
    link(start?.job_id, "jobs", "the job it continues"),
    link(start?.dataset_id, "tables", "the table it starts from"),
  ];
}

/** A job that failed before it saved a front answers 409. Its own error says why. */
function unlessNeverSaved(error) {
  if (error.status !== 409) throw error;
  return null;
}

function waiting({ id, status, spec }) {
  const route = el("code", `POST /v1/jobs/${id}/ask`);
  const external = ["Waiting for your simulator to ask for designs:", el("br"), route];
  const texts = {
    queued: "Waiting for a worker.",
    running: spec.problem.type === "external" ? external : "Evaluating the first designs.",
  };
  return el("section.empty", texts[status] ?? "The job ended without any design.");
}
