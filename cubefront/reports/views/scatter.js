// The front as a 2-D or a 3-D scatter plot of any columns.

import {
  axis,
  colouring,
  columnPickers,
  flatLayout,
  hoverText,
  labelKeys,
  legendKey,
} from "./axes.js";
import { cloudBehind, layerOf, spanOf } from "./cloud.js";
import { el } from "./dom.js";
import { KINDS, kindOf } from "./evaluations.js";
import { COLOURS, draw } from "./plot.js";
import { note, select } from "./widgets.js";

const LEAST_DRAG = 4;
const EXCLUDED = { color: COLOURS.grey, width: 1 };
const [FEW_DESIGNS, MANY_DESIGNS] = [5, 60];
const CLOUD_EXTENTS = [
  ["near", "nearby"],
  ["all", "all"],
  [null, "hidden"],
];

/** `changed` is called when the view needs showing again. */
export function scatterView(exploration, dimensions, changed) {
  const { columns, objectives } = exploration;
  const is3d = dimensions === 3;
  if (is3d && !hasWebGl()) {
    return { element: note("This browser has WebGL turned off, which 3-D plots need."), show() {} };
  }
  const names = ["x", "y", "z"].slice(0, dimensions);
  const chosen = Object.fromEntries(
    names.map((name, index) => [name, columns[index] ?? columns[0]]),
  );
  chosen.colour = objectives[is3d ? 0 : 2] ?? columns.find(({ labels }) => labels.length) ?? null;

  const plot = el(is3d ? "div.plot.front-plot.three-d" : "div.plot.front-plot");
  const behind = is3d ? null : evaluationsBehind(plot, exploration, chosen, changed);
  const pickers = el("div.pickers", columnPickers(columns, chosen, changed), behind?.picker);

  let groups = [];
  async function show() {
    const fresh = !plot.data;
    groups = markerGroups(exploration, chosen.colour, is3d);
    const hovered = [...Object.values(chosen), ...objectives];
    const traces = groups.map(({ designs, ...style }) => ({
      type: is3d ? "scatter3d" : "scatter",
      mode: "markers",
      ...Object.fromEntries(names.map((n) => [n, designs.map((d) => chosen[n].position(d))])),
      text: designs.map((design) => hoverText(exploration.nameOf(design), design, hovered)),
      hoverinfo: "text",
      ...style,
    }));
    const layout = is3d ? sceneLayout(names, chosen) : flatLayout(chosen);
    await draw(plot, [...traces, ...(behind?.update() ?? [])], layout);
    if (!plot.on) return; // The page was left meanwhile.
    behind?.paint();
    if (fresh) onClick(plot, pick, is3d);
  }

  function pick(point, event) {
    const design = point
      ? groups[point.curveNumber].designs[point.pointNumber]
      : behind?.itemAt(event);
    if (design) exploration.select(design);
  }

  const excluded = () => !is3d && exploration.shown.length < exploration.designs.length;
  const keys = () => [
    labelKeys(chosen.colour, exploration.shown),
    excluded() && legendKey("outside the limits", EXCLUDED.color, "ring"),
    behind?.keys(),
  ];
  return { element: el("div", pickers, behind?.element ?? plot), show, keys };
}

/** Every evaluated design, behind the front. */
function evaluationsBehind(plot, exploration, chosen, changed) {
  const cloud = cloudBehind(plot);
  let extent = exploration.front.final && exploration.designs.length < FEW_DESIGNS ? "all" : "near";
  let [layers, span, inputs] = [[], null, []];
  const choose = (next) => {
    extent = next;
    changed();
  };
  const picker = el(
    "label",
    "Evaluated",
    select(CLOUD_EXTENTS, extent, choose, { "aria-label": "Evaluated" }),
  );

  /** Gives the traces that the plot needs for them. */
  function update() {
    const { evaluations } = exploration;
    const parts = [evaluations, chosen.x, chosen.y, extent];
    picker.hidden = !evaluations.length;
    if (parts.some((part, index) => part !== inputs[index])) {
      const layer = (kind) =>
        layerOf(
          evaluations.filter((design) => kindOf(design) === kind),
          chosen,
          { kind, ...KINDS[kind] },
        );
      layers = extent ? ["infeasible", "feasible", "failed"].map(layer) : [];
      [span, inputs] = [spanOf(layers), parts];
    }
    return extent === "all" ? [span] : [];
  }

  const key = ({ kind, colour, cross, items }) =>
    items.length > 0 && legendKey(kind, colour, cross ? "cross" : "speck");
  return { ...cloud, picker, update, paint: () => cloud.show(layers), keys: () => layers.map(key) };
}

/** In 3-D, Plotly's own click misses a quick one, and takes the start of a rotation for one. */
function onClick(plot, pick, is3d) {
  let [hovered, pressed] = [null, null];
  if (is3d) {
    plot.on("plotly_hover", ({ points }) => (hovered = points[0]));
    plot.on("plotly_unhover", () => (hovered = null));
  } else {
    plot.on("plotly_click", ({ points }) => (hovered = points[0]));
  }
  const press = (event) => {
    pressed = event;
    if (!is3d) hovered = null;
  };
  plot.addEventListener("pointerdown", press, true);
  plot.addEventListener("click", (event) => {
    const still = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) < LEAST_DRAG;
    if (still && !event.target.closest(".modebar")) pick(hovered, event);
  });
}

function markerGroups(exploration, colour, is3d) {
  const { designs, shown, baseline, recommended, selected } = exploration;
  const size = (pixels) => (is3d ? pixels / 2 : pixels);
  const edge = { color: "white", width: is3d ? 0 : 1 };
  const withinLimits = new Set(shown);
  const group = (members, marker, more) => ({ designs: members.filter(Boolean), marker, ...more });
  const ring = { symbol: "circle-open", size: size(21), color: COLOURS.ink, line: { width: 2 } };
  return [
    group(
      designs.filter((design) => !withinLimits.has(design)),
      is3d ? { size: size(6), color: COLOURS.faint } : { size: 7, color: "white", line: EXCLUDED },
      { hoverinfo: "skip" },
    ),
    group(shown, {
      size: size(designs.length > MANY_DESIGNS ? 9 : 11),
      line: edge,
      ...colouring(colour, designs, shown),
    }),
    group([baseline], { symbol: "diamond", size: size(13), color: COLOURS.baseline, line: edge }),
    group([recommended], { symbol: "square", size: size(10), color: COLOURS.ink, line: edge }),
    group([selected], ring, { hoverinfo: "skip", cliponaxis: false }),
  ];
}

function sceneLayout(names, chosen) {
  const axes = Object.fromEntries(names.map((name) => [`${name}axis`, axis(chosen[name])]));
  for (const own of Object.values(axes)) {
    Object.assign(own, { nticks: 6, zeroline: false, showspikes: false });
    own.title.font = { size: 12 };
  }
  // A front faces its ideal corner, so the eye is on the line through that corner, from above.
  const [x, y, z] = names.map((name) => chosen[name].sign);
  const eye = { x: 1.65 * x * z, y: 1.35 * y * z, z: 0.8 };
  const camera = { eye, center: { x: 0, y: 0, z: -0.2 } };
  const scene = { ...axes, camera, aspectmode: "cube" };
  const uirevision = names.map((name) => chosen[name].key).join();
  return { showlegend: false, uirevision, scene, margin: { t: 0, r: 0, b: 0, l: 0 } };
}

function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}
