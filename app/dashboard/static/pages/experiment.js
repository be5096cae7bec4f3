// One experiment: its runs while it works, and then its results.

import { el, fill, refill } from "../../views/dom.js";
import { plural } from "../../views/format.js";
import { drawFigures } from "../../views/plot.js";
import { card, warnings } from "../../views/widgets.js";
import { get, send } from "../api.js";
import { downloadButton, loadPlotly } from "../layout.js";
import { EXPERIMENT } from "../names.js";
import { hasEnded, watchTask } from "../tasks.js";
import { jobsTable } from "./lists.js";

const SIGNIFICANCE = 0.05;

export async function experimentPage(root, { id, signal }) {
  const path = `v1/experiments/${id}`;
  const experiment = await get(path, signal);
  const body = el("div");

  async function showRunning(current) {
    const { items } = await get(`v1/jobs?experiment_id=${id}&status=running`, signal);
    const idle = el("p.empty", "No run is with a worker just now. The results follow the last.");
    const running = card("Running now", items.length ? jobsTable(items) : idle);
    refill(body, warnings(current.warnings), running);
  }

  // The results are the report's own content, so that the two cannot differ.
  async function showResults() {
    const [response] = await Promise.all([send(`${path}/report`, { signal }), loadPlotly()]);
    const text = await response.text();
    const report = new DOMParser().parseFromString(text.slice(text.indexOf("<main")), "text/html");
    fill(body, [...report.querySelectorAll("main > :not(h1, details)")]);
    for (const link of body.querySelectorAll('a[href^="#"]')) link.onclick = scrollWithinPage;
    drawFigures(body);
  }

  const { problems, algorithms } = experiment.spec;
  await watchTask(root, EXPERIMENT, experiment, {
    about: [
      `${plural(algorithms.length, "algorithm")} on ${plural(problems.length, "problem")} · `,
      el("a", { href: `#/jobs?experiment=${id}` }, "all runs"),
    ],
    body,
    downloads: [
      downloadButton("Download report", `${path}/report`, `experiment-${id}.html`, true),
      downloadButton("Download CSV", `${path}/results?format=csv`, `experiment-${id}.csv`),
    ],
    async show(current) {
      await (hasEnded(current) ? showResults() : showRunning(current));
      return hasEnded(current);
    },
    signal,
  });
}

/** Warns while the form asks for too few runs, as `runs_needed` does in statistics.py. */
export function tooFewRunsWarning(form) {
  const element = el("div", { role: "status" });
  function update() {
    const { runs, algorithms } = form.value;
    const count = algorithms?.length ?? 0;
    // The least p-value of n runs each is 2 / C(2n, n), and Holm multiplies it by the pairs.
    let [needed, ways] = [1, 2];
    while ((count * (count - 1)) / ways >= SIGNIFICANCE) ways *= 4 - 2 / ++needed;
    const text = `Too few runs: no test can reach significance with fewer than ${needed}.`;
    fill(element, warnings(runs > 0 && runs < needed ? [text] : []));
  }
  form.addEventListener("change", update);
  update();
  return element;
}

/** The address's fragment names the dashboard's page, so a link to a heading must not change it. */
function scrollWithinPage(event) {
  event.preventDefault();
  document.getElementById(event.currentTarget.hash.slice(1)).scrollIntoView();
}
