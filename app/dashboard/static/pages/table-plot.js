// Any column of a table against any other.

import {
  colouring,
  columnPickers,
  flatLayout,
  hoverText,
  labelColour,
  labelKeys,
} from "../../views/axes.js";
import { cloudBehind, layerOf, spanOf } from "../../views/cloud.js";
import { Column } from "../../views/columns.js";
import { el, fill } from "../../views/dom.js";
import { number, plural } from "../../views/format.js";
import { draw, scaleColour } from "../../views/plot.js";
import { card, note } from "../../views/widgets.js";
import { getRows } from "../api.js";
import { loadPlotly } from "../layout.js";

const [MOST_ROWS, MOST_CELLS] = [20_000, 400_000];
const MOST_MARKERS = 1500;
const MOST_LABELS = 100;
const SHADES = 24;

/** Adds the card to `parent`, before any other. `result` names the column to start on, in place of the last. */
export async function addTablePlot(parent, dataset, signal, result) {
  const [pickers, legend, remark] = [el("div.pickers"), el("div.legend"), note("Loading…")];
  const plot = el("div.plot.front-plot");
  const cloud = cloudBehind(plot);
  const element = card("Plot", pickers, cloud.element, legend, remark);
  parent.insertBefore(element, parent.querySelector("section"));
  const most = Math.min(MOST_ROWS, Math.ceil(MOST_CELLS / dataset.columns.length));
  const [cells] = await Promise.all([
    getRows(`v1/datasets/${dataset.id}/rows`, 0, most, signal),
    loadPlotly(),
  ]);
  signal.throwIfAborted();
  const rows = cells.map((own, index) => ({ cells: own, name: `Row ${number(index + 1)}` }));
  const all = dataset.columns.map(({ name, unit }) => new Column("cells", name, { unit }));
  for (const column of all) column.learnLabels(rows);
  const columns = all.filter(({ labels }) => labels.length <= MOST_LABELS);
  const numeric = columns.filter(({ labels }) => !labels.length);
  if (!numeric.length) return element.remove();
  const y =
    numeric.find(({ name }) => name === result) ??
    numeric.findLast(({ name }) => !/^(feasible$|constraint_)/.test(name));
  const chosen = {
    x: numeric[0],
    y: y ?? numeric[0],
    colour: columns.find(({ labels }) => labels.length) ?? null,
  };

  async function show() {
    const { x, y, colour } = chosen;
    const whole = rows.filter((row) =>
      [x, y, colour].every((column) => column?.value(row) !== null),
    );
    const few = whole.length <= MOST_MARKERS;
    const marked = few ? whole : [];
    const layers = few ? [] : layersOf(whole, chosen);
    const markers = {
      mode: "markers",
      x: marked.map((row) => x.position(row)),
      y: marked.map((row) => y.position(row)),
      marker: { size: 8, line: { color: "white", width: 1 }, ...colouring(colour, whole, marked) },
      text: marked.map((row) => hoverText(row.name, row, [x, y, colour, ...columns])),
      hoverinfo: "text",
    };
    // With no markers of its own, the trace that spans the cloud carries the colour bar.
    const span = {
      ...spanOf(layers),
      marker: { ...colouring(colour, whole, whole.slice(0, 2)), opacity: 0 },
    };
    fill(legend, labelKeys(colour, whole));
    fill(
      remark,
      rows.length < dataset.row_count
        ? `The first ${number(rows.length)} of ${number(dataset.row_count)} rows.`
        : `${plural(rows.length, "row")}.`,
      whole.length < rows.length &&
        ` Left out for a missing value: ${number(rows.length - whole.length)}.`,
    );
    await draw(plot, [few ? markers : span], flatLayout(chosen));
    if (plot.on) cloud.show(layers);
  }

  plot.addEventListener("pointermove", (event) => {
    const row = cloud.itemAt(event);
    plot.title = row
      ? `${row.name}: ${[chosen.x, chosen.y].map((c) => `${c.label} ${c.text(row)}`).join(", ")}`
      : "";
  });
  fill(pickers, columnPickers(columns, chosen, show));
  await show();
}

/** A layer for each label, or for each shade of the scale. */
function layersOf(rows, chosen) {
  const { colour } = chosen;
  const scale = colour?.scale(rows);
  const shade = (row) => {
    if (!colour || colour.labels.length) return labelColour(colour?.position(row) ?? 0);
    return scaleColour(Math.round(SHADES * scale.share(colour.position(row))) / SHADES);
  };
  return [...Map.groupBy(rows, shade)].map(([own, members]) =>
    layerOf(members, chosen, { colour: own }),
  );
}
