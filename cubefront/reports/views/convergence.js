// How the front's quality rose as evaluations were spent.

import { el, fill } from "./dom.js";
import { COLOURS, draw } from "./plot.js";
import { select } from "./widgets.js";

const MEASURES = {
  best: "Best value",
  hypervolume_ratio: "Hypervolume ratio",
  hypervolume: "Hypervolume",
  share: "Share of its last hypervolume",
  igd: "IGD",
};

export function convergenceCard() {
  const plot = el("div.plot");
  const picker = el("div");
  const element = el("section", el("div.bar", el("h2", "Convergence"), picker), plot);
  let [history, measure] = [[], null];

  function redraw(chosen) {
    measure = chosen;
    const line = {
      x: history.map((point) => point.evaluations),
      y: history.map((point) => point[measure]),
      mode: history.length > 1 ? "lines" : "markers",
      line: { color: COLOURS.design, width: 2 },
      hovertemplate: `%{y:${measure === "share" ? ".2%" : ".5~g"}} after %{x:,} evaluations<extra></extra>`,
    };
    const type = measure === "igd" ? "log" : "linear";
    const tickformat = measure === "share" ? "~%" : "";
    draw(plot, [line], {
      xaxis: { title: { text: "Evaluations" }, rangemode: "tozero" },
      yaxis: { title: { text: MEASURES[measure] }, type, tickformat },
      hovermode: "x",
    });
  }

  /** With the default reference point, a hypervolume means nothing outside its job. */
  function show({ front, metrics }, { reference_point: referencePoint }) {
    const last = metrics.history.at(-1)?.hypervolume;
    const [[name, goal], second] = Object.entries(front.goals);
    // With one objective, it is the distance from the reference point to the best value.
    const best = (volume) =>
      metrics.reference_point[name] + (goal === "minimize" ? -volume : volume);
    const relative = second && !referencePoint && last && metrics.hypervolume_ratio === null;
    history = metrics.history.map(({ hypervolume, ...point }) => ({
      ...point,
      best: !second && hypervolume ? best(hypervolume) : null,
      hypervolume: second && referencePoint ? hypervolume : null,
      share: relative && hypervolume !== null ? hypervolume / last : null,
    }));
    const known = Object.entries(MEASURES).filter(([own]) => history.some((p) => p[own] !== null));
    element.hidden = !known.length;
    if (!known.length) return;
    if (!measure && known.length > 1) {
      fill(picker, select(known, known[0][0], redraw, { "aria-label": "Measure of convergence" }));
    }
    redraw(measure ?? known[0][0]);
  }

  return { element, show };
}
