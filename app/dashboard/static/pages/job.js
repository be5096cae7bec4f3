// One job, live until it ends.

import { isDam } from "../../views/dam.js";
import { el, fill } from "../../views/dom.js";
import { describeJob } from "../../views/format.js";
import { resultView } from "../../views/result.js";
import { drawSection, get } from "../api.js";
import { downloadButton, loadPlotly } from "../layout.js";
import { JOB, watchTask } from "../tasks.js";

export async function jobPage(root, { id, signal }) {
  const path = `v1/jobs/${id}`;
  const job = await get(path, signal);
  const { problem } = job.spec;
  const body = el("div");
  // Left out, the design is the baseline, which may lie outside the variables' bounds.
  const section = (design) => drawSection(problem, design?.variables, signal);
  let showResult = null;

  async function show(current) {
    const begun = current.status === "succeeded" || current.progress.evaluations > 0;
    const front = begun && (await get(`${path}/front`, signal).catch(unlessNeverSaved));
    if (!front) {
      fill(body, waiting(current));
      return false;
    }
    const [metrics] = await Promise.all([get(`${path}/metrics`, signal), loadPlotly()]);
    const advice = front.solutions.length ? await get(`${path}/recommendation`, signal) : null;
    showResult ??= resultView(body, problem, isDam(problem) ? section : null);
    const { warnings, stop_reason } = current;
    showResult({ front, metrics, warnings, stop_reason }, advice?.solution);
    return true;
  }

  const experiment = el("a", { href: `#/experiments/${job.experiment_id}` }, "its experiment");
  await watchTask(root, JOB, job, {
    about: [describeJob(job.spec), job.experiment_id && [" · ", experiment]],
    body,
    downloads: [
      downloadButton("Download CSV", `${path}/front?format=csv`, `front-${id}.csv`),
      downloadButton("Download report", `${path}/report`, `job-${id}.html`),
    ],
    show,
    signal,
  });
}

/** A job that failed before it saved a front answers 409. Its own error says why. */
function unlessNeverSaved(error) {
  if (error.status !== 409) throw error;
  return null;
}

function waiting({ id, status, spec }) {
  const route = (name) => el("code", `POST /v1/jobs/${id}/${name}`);
  const external = ["Waiting for your simulator: ", route("ask"), ", then ", route("tell"), "."];
  const texts = {
    queued: "Waiting for a worker.",
    running: spec.problem.type === "external" ? external : "Evaluating the first designs.",
  };
  return el("section.empty", texts[status] ?? "The job ended without any design.");
}
