// The stored tables and fits, and uploading a table.

import { el, fill } from "../../views/dom.js";
import { number } from "../../views/format.js";
import { search } from "../../views/query.js";
import { card, note, table } from "../../views/widgets.js";
import { get, send } from "../api.js";
import { querySchema } from "../forms/catalog.js";
import { Form } from "../forms/form.js";
import { heading, moment, pager, rowLink } from "../layout.js";
import { LONGEST_NAME, datasetName } from "../names.js";
import { fitsTable } from "./fit.js";

export async function tablesPage(root, { query, signal }) {
  const [datasets, fits, schema] = await Promise.all([
    get(`v1/datasets?${search({ cursor: query.get("tables") })}`, signal),
    get(`v1/fits?${search({ cursor: query.get("fits") })}`, signal),
    querySchema("/v1/datasets"),
  ]);
  const rows = datasets.items.map((dataset) => [
    rowLink(datasetName(dataset), `#/tables/${dataset.id}`),
    number(dataset.row_count),
    number(dataset.columns.length),
    moment(dataset.created_at),
  ]);
  const about = note("A CSV or TSV file, a workbook, or a simulator's export as it was saved.");
  const stored = el("div.list", table(["Name", "Rows", "Columns", "Created"], rows));
  fill(
    root,
    heading("Tables", {
      about: "Plot your own results, find their front, or fit a model to them.",
    }),
    card("Upload a table", about, uploadForm(schema, "v1/datasets", "Upload")),
    rows.length > 0 && card("Your tables", stored, pager("/tables", query, datasets, "tables")),
    fits.items.length > 0 &&
      card("Your fits", fitsTable(fits.items), pager("/tables", query, fits, "fits")),
  );
}

/** Posts a file to `path`, and opens the table that it makes, by default under the file's name. */
export function uploadForm(schema, path, action, name) {
  const file = el("input", { type: "file", required: true, "aria-label": "Table file" });
  const form = new Form(schema, {}, action, async (options) => {
    const [body] = file.files;
    const query = search({
      ...options,
      name: options.name ?? name ?? body.name.slice(0, LONGEST_NAME),
    });
    const response = await send(`${path}?${query}`, { method: "POST", body });
    location.hash = `/tables/${(await response.json()).id}`;
  });
  const options = el("details", el("summary", "How to read it"), form.fields);
  return form.element(file, options);
}
