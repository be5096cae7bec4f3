// One fitted model, and how far it can be trusted.

import { el, fill } from "../../views/dom.js";
import { NOTHING, number, shorten, words } from "../../views/format.js";
import { COLOURS, draw, plotText } from "../../views/plot.js";
import { card, figures, table, warnings } from "../../views/widgets.js";
import { get } from "../api.js";
import { deleteButton, heading, linkButton, loadPlotly, moment, rowLink } from "../layout.js";
import { fitName } from "../names.js";

export async function fitPage(root, { id, signal }) {
  const path = `v1/fits/${id}`;
  const [fit] = await Promise.all([get(path, signal), loadPlotly()]);
  signal.throwIfAborted();
  const [observed, residuals] = [el("div.plot"), el("div.plot")];
  // A Gaussian process passes through its own rows, so only its other predictions say anything.
  const unseen = fit.model.process && fit.points.held_out;
  const source = ["From ", el("a", { href: `#/tables/${fit.dataset_id}` }, "its table")];
  fill(
    root,
    heading(fitName(fit), {
      badge: !fit.converged && el("span.badge.failed", "not converged"),
      about: [source, " · ", moment(fit.created_at), " · ", el("code", { title: "Its id" }, id)],
      actions: [
        linkButton("Use in a job", `#/jobs/new?fit=${id}`, true),
        deleteButton("fit", "Jobs that use it keep their own copy.", path, "#/tables"),
      ],
    }),
    warnings(fit.warnings),
    headline(fit),
    el(
      "div.cards",
      card(`Observed against ${unseen ? "predicted from other rows" : "fitted"}`, observed),
      card("Residuals", residuals),
      ...(fit.model.process ? [processCard(fit)] : [parametersCard(fit), anovaCard(fit)]),
    ),
  );
  const points = { ...fit.points, fitted: unseen || fit.points.fitted };
  drawPoints(fit.target, unseen ? "predicted" : "fitted", points, observed, residuals);
}

export function fitsTable(fits) {
  const rows = fits.map((fit) => [
    rowLink(fitName(fit), `#/tables/fits/${fit.id}`),
    el("code", shorten(fit.formula, 50)),
    number(fit.cross_validation?.r_squared),
    moment(fit.created_at),
  ]);
  return el("div.list", table(["Name", "Formula", "Cross-validated R²", "Created"], rows, 2));
}

/** What was checked on rows left out comes first: any model can follow its own rows. */
function headline({ r_squared, rmse, row_count, cross_validation: check }) {
  return figures([
    check && ["Cross-validated R²", number(check.r_squared, 6), `${check.folds} folds`],
    check && ["Cross-validated RMSE", number(check.rmse, 4), "on rows left out"],
    check?.coverage != null && ["Within 95% intervals", `${number(100 * check.coverage, 3)}%`],
    ["R²", number(r_squared, 6), "on its own rows"],
    ["RMSE", number(rmse, 4), "on its own rows"],
    ["Rows used", number(row_count)],
  ]);
}

function parametersCard({ target, formula, parameters }) {
  const rows = Object.entries(parameters).map(([name, estimate]) => [
    el("code", name),
    number(estimate.value, 7),
    number(estimate.standard_error, 3),
    estimate.confidence_interval?.map((end) => number(end, 4)).join(" to ") ?? NOTHING,
  ]);
  const header = ["Parameter", "Estimate", "Standard error", "95% interval"];
  return card("Parameters", el("pre.formula", `${target} = ${formula}`), table(header, rows));
}

function processCard({ target, formula, model: { inputs, process } }) {
  const rows = Object.entries(inputs).map(([name, { minimum, maximum }]) => [
    el("code", name),
    process.labels[name]?.join(", ") ?? `${number(minimum)} to ${number(maximum)}`,
  ]);
  return card(
    "Inputs",
    el("pre.formula", `${target} = ${formula}`),
    table(["Input", "Its data"], rows, Infinity),
  );
}

function anovaCard({ anova }) {
  const rows = Object.entries(anova).map(([source, row]) => [
    words(source),
    number(row.sum_of_squares, 6),
    number(row.degrees_of_freedom),
    number(row.mean_square, 6),
  ]);
  const header = ["Source", "Sum of squares", "Degrees of freedom", "Mean square"];
  return card("Analysis of variance", table(header, rows));
}

function drawPoints(target, word, { rows, observed, fitted }, agreement, residuals) {
  const name = plotText(shorten(target, 30));
  const ends = [Math.min(...fitted), Math.max(...fitted)];
  const plot = (element, title, values, ideal) => {
    const line = { color: COLOURS.grey, width: 1, dash: "dash" };
    const points = {
      x: fitted,
      y: values,
      customdata: rows,
      mode: "markers",
      marker: { color: COLOURS.design, size: 7, opacity: 0.7 },
      hovertemplate: `row %{customdata}: %{y:.5~g}, ${word} %{x:.5~g}<extra></extra>`,
    };
    draw(element, [{ x: ends, y: ideal, mode: "lines", line, hoverinfo: "skip" }, points], {
      xaxis: { title: { text: `${words(word)} ${name}` } },
      yaxis: { title: { text: title } },
      showlegend: false,
    });
  };
  plot(agreement, `Observed ${name}`, observed, ends);
  plot(
    residuals,
    `Observed less ${word}`,
    observed.map((y, i) => y - fitted[i]),
    [0, 0],
  );
}
