// One sweep: its progress, and then a plot of its table.

import { el, fill } from "../../views/dom.js";
import { warnings } from "../../views/widgets.js";
import { get } from "../api.js";
import { downloadButton, linkButton } from "../layout.js";
import { SWEEP } from "../names.js";
import { hasEnded, watchTask } from "../tasks.js";
import { addTablePlot } from "./table-plot.js";

export async function sweepPage(root, { id, signal }) {
  let sweep = await get(`v1/sweeps/${id}`, signal);
  const { problem, sampling, seed } = sweep.spec;
  const body = el("div");
  const open = linkButton("Open its table", "", true);
  const rows = () => `v1/datasets/${sweep.dataset_id}/rows?format=csv`;

  async function show(current) {
    sweep = current;
    if (!current.dataset_id) {
      const text = hasEnded(current)
        ? "This sweep has no table, or that was deleted."
        : "Its plot follows the last design.";
      fill(body, warnings(current.warnings), el("section.empty", text));
      return false;
    }
    const dataset = await get(`v1/datasets/${current.dataset_id}`, signal);
    open.href = `#/tables/${dataset.id}`;
    fill(body, warnings([...new Set([...current.warnings, ...dataset.warnings])]));
    await addTablePlot(body, dataset, signal, dataset.study?.objectives[0].name);
    return true;
  }

  await watchTask(root, SWEEP, sweep, {
    about: `${problem.type} · ${sampling.type} · seed ${seed}`,
    body,
    downloads: [open],
    onward: [
      linkButton("Optimize from here", `#/jobs/new?sweep=${id}`),
      downloadButton("Download CSV", rows, `sweep-${id}.csv`),
    ],
    show,
    signal,
  });
}
