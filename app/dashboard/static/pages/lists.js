// The lists of jobs and of experiments, kept up to date.

import { el, fill, refill } from "../../views/dom.js";
import { select, table } from "../../views/widgets.js";
import { get, repeat } from "../api.js";
import { heading, linkButton, moment, pager, rowLink, search } from "../layout.js";
import { EXPERIMENT, JOB, hasEnded, progressBar, statusBadge } from "../tasks.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const [BUSY_MILLISECONDS, IDLE_MILLISECONDS] = [1000, 4000];

const STARTS = [
  ["rockfill-dam", "Design a dam", "Seepage, safety and cost of a rockfill dam with a clay core."],
  ["formula", "Write your own problem", "Variables, objectives and constraints as formulas."],
  ["dtlz2", "Try a benchmark", "A test problem with a known front, solved in a moment."],
];

export function jobsPage(root, context) {
  const experiment = context.query.get("experiment");
  const start = ([type, title, text]) =>
    el("a", { href: `#/jobs/new?problem=${type}` }, el("strong", title), el("span.quiet", text));
  const back = `#/experiments/${encodeURIComponent(experiment)}`;
  return listPage(root, context, JOB, {
    title: experiment ? "Runs" : "Jobs",
    about: experiment
      ? el("a", { href: back }, "Back to the experiment")
      : "Each job searches one problem for its best trade-offs.",
    scope: experiment ? { experiment_id: experiment } : { standalone: true },
    table: jobsTable,
    empty: [el("h2", "No jobs yet"), "Start from an example.", el("div.starts", STARTS.map(start))],
  });
}

export function experimentsPage(root, context) {
  const parts = ({ problem_labels: problems, algorithm_labels: algorithms }) =>
    [problems, algorithms].map((labels) => labels.join(", "));
  return listPage(root, context, EXPERIMENT, {
    title: "Experiments",
    about: "Each experiment compares algorithms over repeated runs.",
    table: (items) => tasksTable(EXPERIMENT, items, ["Problems", "Algorithms"], parts),
    empty: [el("h2", "No experiments yet"), "Start one to see which algorithm suits a problem."],
  });
}

export function jobsTable(jobs) {
  const parts = ({ problem, algorithm }) => [problem.type, algorithm.type];
  return tasksTable(JOB, jobs, ["Problem", "Algorithm"], parts);
}

function tasksTable(kind, tasks, headings, parts) {
  const rows = tasks.map((task) => [
    rowLink(kind.name(task), `#/${kind.noun}s/${task.id}`),
    statusBadge(task),
    ...parts(task.spec),
    progressBar(kind, task),
    moment(task.created_at),
  ]);
  return el("div.list", table(["Name", "Status", ...headings, "Progress", "Created"], rows, 5));
}

async function listPage(root, { query, signal }, kind, view) {
  const path = `/${kind.noun}s`;
  const [status, cursor] = [query.get("status"), query.get("cursor")];
  const filter = (chosen) => {
    location.hash = `${path}?${search({ experiment: query.get("experiment"), status: chosen })}`;
  };
  const options = [[null, "Any status"], ...STATUSES.map((name) => [name, name])];
  const actions = [
    select(options, status, filter, { "aria-label": "Status", "data-key": "status" }),
    linkButton(`New ${kind.noun}`, `#${path}/new`, true),
  ];
  const body = el("section");
  fill(root, heading(view.title, { about: view.about, actions }), body);

  let shown = null;
  await repeat(signal, async () => {
    const page = await get(`v1${path}?${search({ ...view.scope, status, cursor })}`, signal);
    const now = JSON.stringify(page.items.map((task) => [task.id, task.status, task.progress]));
    if (now !== shown) {
      const empty = el("div.empty", status || cursor ? "There are none here." : view.empty);
      refill(body, page.items.length ? view.table(page.items) : empty, pager(path, query, page));
      shown = now;
    }
    return page.items.every(hasEnded) ? IDLE_MILLISECONDS : BUSY_MILLISECONDS;
  });
}
