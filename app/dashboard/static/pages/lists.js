// The lists of jobs, sweeps and experiments, kept up to date.

import { el, fill, refill } from "../../views/dom.js";
import { plural } from "../../views/format.js";
import { search } from "../../views/query.js";
import { labelChips, select, table } from "../../views/widgets.js";
import { get, repeat } from "../api.js";
import { heading, linkButton, moment, pager, rowLink } from "../layout.js";
import { EXPERIMENT, JOB, SWEEP } from "../names.js";
import { hasEnded, progressBar, statusBadge } from "../tasks.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const [BUSY_MILLISECONDS, IDLE_MILLISECONDS] = [1000, 4000];

const [PAGE_SIZE, SCANNED_AT_ONCE, MOST_SCANS] = [50, 1000, 10];

const STARTS = [
  ["", "Write your own problem", "Variables, objectives and constraints as formulas."],
  [
    "?problem=rockfill-dam",
    "Design a dam",
    "Seepage, safety and cost of a rockfill dam with a clay core.",
  ],
  ["?problem=dtlz2", "Try a benchmark", "A test problem with a known front, solved in a moment."],
];

export function jobsPage(root, context) {
  const experiment = context.query.get("experiment");
  const start = ([query, title, text]) =>
    el("a", { href: `#/jobs/new${query}` }, el("strong", title), el("span.quiet", text));
  const back = `#/experiments/${encodeURIComponent(experiment)}`;
  return listPage(root, context, JOB, {
    title: experiment ? "Runs" : "Jobs",
    about: experiment
      ? el("a", { href: back }, "Back to the experiment")
      : "Each job searches one problem for its best trade-offs.",
    scope: {
      ...(experiment ? { experiment_id: experiment } : { standalone: true }),
      label: context.query.get("label"),
    },
    searchable: true,
    table: jobsTable,
    empty: [el("h2", "No jobs yet"), el("div.starts", STARTS.map(start))],
  });
}

export function sweepsPage(root, context) {
  const parts = ({ problem, sampling }) => [problem.type, sampling.type];
  return listPage(root, context, SWEEP, {
    title: "Sweeps",
    about: "Each sweep evaluates a grid or a sample of designs, and ends as a table.",
    table: (items) => tasksTable(SWEEP, items, ["Problem", "Sampling"], parts),
    empty: [
      el("h2", "No sweeps yet"),
      "Start one to see how a problem behaves over its whole range.",
    ],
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
  // A search lists jobs without their specs.
  return jobs[0].spec.problem
    ? tasksTable(JOB, jobs, ["Problem", "Algorithm"], parts)
    : tasksTable(JOB, jobs, [], () => []);
}

function tasksTable(kind, tasks, headings, parts) {
  const labelled = (label) => `#/jobs?${search({ label })}`;
  const warned = ({ warnings }) =>
    warnings.length > 0 &&
    el("span.badge.warned", { title: warnings.join("\n") }, plural(warnings.length, "warning"));
  const rows = tasks.map((task) => [
    [
      rowLink(kind.name(task), `#/${kind.noun}s/${task.id}`),
      labelChips(task.labels ?? {}, labelled),
    ],
    [statusBadge(task), " ", warned(task)],
    ...parts(task.spec),
    progressBar(kind, task),
    moment(task.created_at),
  ]);
  return el(
    "div.list",
    table(["Name", "Status", ...headings, "Progress", "Created"], rows, headings.length + 3),
  );
}

async function listPage(root, { query, signal }, kind, view) {
  const path = `/${kind.noun}s`;
  const [status, cursor, text, label] = ["status", "cursor", "search", "label"].map((name) =>
    query.get(name),
  );
  const narrowed = (changes) => {
    const kept = { experiment: query.get("experiment"), status, search: text, label };
    return `#${path}?${search({ ...kept, ...changes })}`;
  };
  const filter = (chosen) => (location.hash = narrowed({ status: chosen }));
  const options = [[null, "Any status"], ...STATUSES.map((name) => [name, name])];
  const actions = [
    label &&
      el("a.button", { href: narrowed({ label: null }), title: "Show all labels" }, `${label} ×`),
    view.searchable &&
      searchBox(text, (typed) => (location.hash = narrowed({ search: typed || null }))),
    select(options, status, filter, { "aria-label": "Status", "data-key": "status" }),
    linkButton(`New ${kind.noun}`, `#${path}/new`, true),
  ];
  const body = el("section");
  fill(root, heading(view.title, { about: view.about, actions }), body);

  let shown = null;
  await repeat(signal, async () => {
    const parameters = { ...view.scope, status, cursor };
    const page = await (text
      ? findJobs(text, parameters, signal)
      : get(`v1${path}?${search(parameters)}`, signal));
    const now = JSON.stringify(page.items.map(({ spec, ...shownOf }) => shownOf));
    if (now !== shown) {
      const empty = el(
        "div.empty",
        status || cursor || text || label ? "There are none here." : view.empty,
      );
      refill(body, page.items.length ? view.table(page.items) : empty, pager(path, query, page));
      shown = now;
    }
    if (page.items.every(hasEnded)) return text ? null : IDLE_MILLISECONDS;
    return text ? IDLE_MILLISECONDS : BUSY_MILLISECONDS;
  });
}

function searchBox(value, find) {
  const oninput = () => value && !input.value && find("");
  const attributes = { type: "search", value, placeholder: "Name or label", oninput };
  const input = el("input", { ...attributes, "aria-label": "Search", "data-key": "search" });
  const onsubmit = (event) => {
    event.preventDefault();
    find(input.value.trim());
  };
  return el("form", { role: "search", onsubmit }, input);
}

/** A page of the jobs whose names and labels hold every word. The server matches whole texts only. */
async function findJobs(text, { cursor, ...filters }, signal) {
  const words = text.toLowerCase().split(/\s+/);
  const matches = ({ id, name, labels }) => {
    const own = [name ?? `job ${id}`, ...Object.entries(labels).map((pair) => pair.join(":"))]
      .join(" ")
      .toLowerCase();
    return words.every((word) => own.includes(word));
  };
  const found = { items: [], next_cursor: cursor };
  for (let scans = 0; scans < MOST_SCANS && found.items.length < PAGE_SIZE; scans++) {
    const query = search({
      ...filters,
      cursor: found.next_cursor,
      specs: false,
      limit: SCANNED_AT_ONCE,
    });
    const page = await get(`v1/jobs?${query}`, signal);
    found.items.push(...page.items.filter(matches));
    found.next_cursor = page.next_cursor;
    if (!page.next_cursor) break;
  }
  return found;
}
