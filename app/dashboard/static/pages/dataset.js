// One table as it was read, its plot, and the forms that find its front or fit a model to it.

import { el, fill } from "../../views/dom.js";
import { number, plural, valueText } from "../../views/format.js";
import { card, longTable, note, table, warnings } from "../../views/widgets.js";
import { get } from "../api.js";
import { querySchema, requestSchema } from "../forms/catalog.js";
import { deleteButton, downloadButton, heading, moment } from "../layout.js";
import { datasetName } from "../names.js";
import { fitsTable } from "./fit.js";
import { fitCard } from "./table-fit.js";
import { frontCard } from "./table-front.js";
import { addTablePlot } from "./table-plot.js";
import { uploadForm } from "./tables.js";

const [ROWS_SHOWN, COLUMNS_SHOWN] = [10, 40];

export async function datasetPage(root, { id, signal }) {
  const path = `v1/datasets/${id}`;
  const dataset = await get(path, signal);
  const [rows, fits, schema, upload, sweep] = await Promise.all([
    get(`${path}/rows?limit=${ROWS_SHOWN}`, signal),
    get(`v1/fits?dataset_id=${id}`, signal),
    requestSchema("FitRequest"),
    querySchema("/v1/datasets"),
    dataset.sweep_id && get(`v1/sweeps/${dataset.sweep_id}`, signal).catch(() => null), // It may be deleted.
  ]);
  const { columns, row_count: count } = dataset;
  const size = `${plural(count, "row")} · ${plural(columns.length, "column")} · `;
  const actions = [
    downloadButton("Download CSV", `${path}/rows?format=csv`, `dataset-${id}.csv`),
    deleteButton("table", "The fits that were made from it stay.", path, "#/tables"),
  ];
  const source = sweep && [" · ", el("a", { href: `#/sweeps/${sweep.id}` }, "its sweep")];
  const top = el("div.cards", frontCard(dataset));
  const adding = note("They make a new table, with this one's rows above them.");
  fill(
    root,
    heading(datasetName(dataset), { about: [size, moment(dataset.created_at), source], actions }),
    warnings(dataset.warnings),
    top,
    el("div.cards", fitCard(dataset, schema), columnsCard(columns)),
    fits.items.length > 0 && card("Fits of this table", fitsTable(fits.items)),
    rowsCard(columns.slice(0, COLUMNS_SHOWN), rows.items),
    card("Add rows", adding, uploadForm(upload, `${path}/rows`, "Add rows", datasetName(dataset))),
  );
  await addTablePlot(top, dataset, signal, dataset.study?.objectives[0].name);
}

function columnsCard(columns) {
  const rows = columns.map((column) => [
    [el("code", column.name), column.header !== column.name && [" ", el("small", column.header)]],
    [column.type, column.unit && [" ", el("small", column.unit)]],
    ...[column.minimum, column.maximum, column.missing].map((value) => number(value)),
  ]);
  const header = ["Name in formulas", "Type", "Least", "Greatest", "Missing"];
  return card("Columns", longTable(header, rows, 2));
}

function rowsCard(columns, rows) {
  const names = columns.map((column) => column.name);
  const cells = rows.map((row, index) => [index + 1, ...names.map((n) => valueText(row[n], 10))]);
  return card("The first rows, as read", table(["Row", ...names], cells));
}
