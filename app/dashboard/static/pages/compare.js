// Two jobs in one plot, and what differs in their requests.

import { columnPickers, flatLayout, hoverText, labelColour, legendKey } from "../../views/axes.js";
import { columnsOf } from "../../views/columns.js";
import { el, fill } from "../../views/dom.js";
import { NOTHING, number } from "../../views/format.js";
import { draw } from "../../views/plot.js";
import { quantityName } from "../../views/quantities.js";
import { search } from "../../views/query.js";
import { card, note, select, table, warnings } from "../../views/widgets.js";
import { get, post } from "../api.js";
import { heading, loadPlotly, rowLink } from "../layout.js";
import { JOB, optionsOf } from "../names.js";
import { changesModel, differences, differencesCard } from "./differences.js";

const LETTERS = ["A", "B"];
// Rings and dots, so that neither front hides the other where they agree.
const MARKERS = [{ symbol: "circle-open", size: 11, line: { width: 1.5 } }, { size: 7 }];

export async function comparePage(root, { query, signal }) {
  const ids = LETTERS.map((_, index) => query.getAll("job")[index] || null);
  const [jobs, , ...sides] = await Promise.all([
    get("v1/jobs?standalone=true&specs=false&limit=200", signal),
    loadPlotly(),
    ...ids.map((id) => load(id, signal)),
  ]);
  signal.throwIfAborted();
  const options = optionsOf(jobs.items, JOB.name);
  const pickers = ids.map((_, index) => jobPicker(options, ids, index, sides[index].job));
  const errors = sides.flatMap(({ error }, index) => (error ? `${LETTERS[index]}: ${error}` : []));
  fill(root, heading("Compare two jobs"), el("div.sides", pickers), warnings(errors));
  if (!sides.every(({ job }) => job)) return root.append(el("section.empty", "Choose two jobs."));

  const changes = differences(...sides.map(({ job }) => job));
  if (errors.length) return root.append(differencesCard(changes));
  const columns = sharedColumns(sides);
  const objectives = columns.filter(({ goal }) => goal);
  const hasNoOthers = ({ front }) => Object.keys(front.goals).length === objectives.length;
  const comparable = sides.every(hasNoOthers);
  const [plot, scores] = [el("div.plot.front-plot"), el("div")];
  const overlay = columns.length ? overlayCard(plot, sides, columns) : null;
  const explorer = el("div.explorer", overlay?.element, card("Side by side", scores));
  const notices = warnings(comparisonWarnings(sides, changes, comparable));
  root.append(el("div", notices, explorer, differencesCard(changes)));
  overlay?.show();
  const measurable = comparable && sides.every(({ front }) => front.feasible);
  const measures = measurable && (await sharedHypervolumes(sides, objectives));
  fill(scores, scoreTable(sides, objectives, measures));
}

async function load(id, signal) {
  if (!id) return {};
  const path = `v1/jobs/${encodeURIComponent(id)}`;
  const side = {};
  try {
    side.job = await get(path, signal);
    side.front = await get(`${path}/front`, signal);
    return side.front.solutions.length ? side : { ...side, error: "This job has no design yet." };
  } catch (error) {
    if (![404, 409].includes(error.status)) throw error;
    return { ...side, error: error.message };
  }
}

function jobPicker(options, ids, index, job) {
  const listed = !job || options.some(([id]) => id === job.id);
  const all = [["", "Choose a job…"], ...(listed ? [] : [[job.id, JOB.name(job)]]), ...options];
  const choose = (id) => {
    location.hash = `/jobs/compare?${search({ job: ids.with(index, id).map((own) => own ?? "") })}`;
  };
  const name = `Job ${LETTERS[index]}`;
  const picker = select(all, job?.id ?? "", choose, { "aria-label": name, "data-key": name });
  return el(
    "div",
    el("div.legend", sideKey(index, LETTERS[index])),
    picker,
    job && rowLink("Open", `#/jobs/${job.id}`),
  );
}

function sideKey(index, text) {
  return legendKey(text, labelColour(index), index ? "dot" : "ring");
}

/** The quantities that mean the same in both. */
function sharedColumns(sides) {
  const [ours, theirs] = sides.map(({ job, front }) => columnsOf(job.spec.problem, front));
  const meaning = ({ group, key, goal, unit }) => JSON.stringify([group, key, goal, unit]);
  const known = new Set(theirs.map(meaning));
  const shared = ours.filter((column) => known.has(meaning(column)));
  for (const column of shared) column.learnLabels(sides.flatMap(({ front }) => front.solutions));
  return shared;
}

function comparisonWarnings(sides, changes, comparable) {
  const own = sides.flatMap(({ job, front }, index) =>
    [!front.final && "This is its front so far.", ...job.warnings]
      .filter(Boolean)
      .map((text) => `${LETTERS[index]}: ${text}`),
  );
  const incomparable = !comparable
    ? "These jobs differ in their objectives or units, so no one figure can rank them."
    : changes.some((change) => changesModel(change, sides[0].job.spec.problem)) &&
      "The problems differ in more than their bounds. A better front may come from that change, and not from a better design.";
  return [incomparable, ...own].filter(Boolean);
}

function overlayCard(plot, sides, columns) {
  const chosen = { x: columns[0], y: columns[1] ?? columns[0] };
  function show() {
    const hovered = [chosen.x, chosen.y, ...columns.filter(({ goal }) => goal)];
    const traces = sides.map(({ front: { solutions } }, index) => ({
      mode: "markers",
      x: solutions.map((design) => chosen.x.position(design)),
      y: solutions.map((design) => chosen.y.position(design)),
      marker: { ...MARKERS[index], color: labelColour(index) },
      text: solutions.map((design, place) =>
        hoverText(`${LETTERS[index]}, design ${place + 1}`, design, hovered),
      ),
      hoverinfo: "text",
    }));
    draw(plot, traces, flatLayout(chosen));
  }
  const legend = el(
    "div.legend",
    sides.map(({ job }, index) => sideKey(index, `${LETTERS[index]}: ${JOB.name(job)}`)),
  );
  const pickers = el("div.pickers", columnPickers(columns, chosen, show));
  return { element: card("Both fronts", pickers, plot, legend), show };
}

/** Each front's hypervolume up to one reference point, which lies just past the worst of both. */
async function sharedHypervolumes(sides, objectives) {
  const goals = objectives.map(({ goal }) => goal);
  const fronts = sides.map(({ front }) =>
    front.solutions.map((design) => objectives.map((c) => c.value(design))),
  );
  const corners = [Math.min, Math.max].map((end) =>
    goals.map((_, at) => end(...fronts.flat().map((point) => point[at]))),
  );
  const { reference_point } = await post("v1/indicators", { points: corners, goals });
  const volumes = await Promise.all(
    fronts.map((points) => post("v1/indicators", { points, goals, reference_point })),
  );
  return { reference: reference_point, volumes };
}

function scoreTable(sides, objectives, measures) {
  const row = (name, cell) => [name, ...sides.map(cell)];
  const best = (column) =>
    row(["Best ", quantityName(sides[0].job.spec.problem, column.name)], ({ front }) =>
      front.feasible ? number(column.extent(front.solutions)[column.sign > 0 ? 0 : 1]) : NOTHING,
    );
  const designs = ({ front }) =>
    front.feasible ? number(front.solutions.length) : "none feasible";
  const spent = ({ job }) => number(job.progress.evaluations);
  const counts = [row("Evaluations of its own", spent), row("Designs", designs)];
  if (!measures) return table(["", ...LETTERS], [...counts, ...objectives.map(best)]);
  const { reference, volumes } = measures;
  const dominated = ({ front }, at) => countDominated(front, sides[1 - at].front, objectives);
  const rows = [
    ...counts,
    row("Designs that the other beats", (...side) => number(dominated(...side))),
    ...objectives.map(best),
    row("Hypervolume", (_, at) => number(volumes[at].hypervolume, 5)),
  ];
  const point = objectives
    .map(({ label }, at) => `${label} ${number(reference[at], 4)}`)
    .join(", ");
  const how = volumes.some((own) => own.hypervolume_estimated) ? "estimated" : "measured";
  const text = `Both hypervolumes are ${how} up to one point (${point}), so the higher is the better front.`;
  return [table(["", ...LETTERS], rows), note(text)];
}

function countDominated(front, other, objectives) {
  const costs = ({ solutions }) =>
    solutions.map((design) => objectives.map((c) => c.sign * c.value(design)));
  const dominates = (a, b) =>
    a.every((cost, at) => cost <= b[at]) && a.some((cost, at) => cost < b[at]);
  const others = costs(other);
  return costs(front).filter((own) => others.some((theirs) => dominates(theirs, own))).length;
}
