// The front as a 2-D or a 3-D scatter plot of any columns.

import { el } from "./dom.js";
import { COLOURS, SCALE, draw, plotText, shorten } from "./plot.js";
import { note, select } from "./widgets.js";

const HOVER_COLUMNS = 8;
const LEAST_DRAG = 4;

export function scatterView(exploration, dimensions) {
  const { columns, objectives } = exploration;
  const solid = dimensions === 3;
  if (solid && !hasWebGl()) {
    return { element: note("This browser has WebGL turned off, which 3-D plots need."), show() {} };
  }
  const names = ["x", "y", "z"].slice(0, dimensions);
  const chosen = { colour: objectives[solid ? 0 : 2] ?? null };
  names.forEach((name, index) => (chosen[name] = columns[index] ?? columns[0]));

  const plot = el("div.plot.front-plot");
  const picker = (name, text, options) => {
    const choose = (column) => {
      chosen[name] = column;
      show();
    };
    return el("label", text, select(options, chosen[name], choose, { "aria-label": text }));
  };
  const options = columns.map((column) => [column, column.label]);
  const pickers = [
    ...names.map((name) => picker(name, name.toUpperCase(), options)),
    picker("colour", "Colour", [[null, "none"], ...options]),
  ];

  let groups = [];
  async function show() {
    const fresh = !plot.data;
    groups = markerGroups(exploration, chosen.colour, solid);
    const traces = groups.map(({ designs, ...style }) => ({
      type: solid ? "scatter3d" : "scatter",
      mode: "markers",
      ...Object.fromEntries(names.map((n) => [n, designs.map((d) => chosen[n].position(d))])),
      text: designs.map((design) => hoverText(exploration, design, Object.values(chosen))),
      hoverinfo: "text",
      ...style,
    }));
    await draw(plot, traces, layout(names, chosen));
    if (!fresh || !plot.on) return;
    if (solid) onSolidClick(plot, pick);
    else plot.on("plotly_click", pick);
  }

  function pick({ points: [{ curveNumber, pointNumber }] }) {
    exploration.select(groups[curveNumber].designs[pointNumber]);
  }

  return { element: el("div", el("div.pickers", pickers), plot), show };
}

/** In 3-D, Plotly's own click misses a quick one, and takes the start of a rotation for one. */
function onSolidClick(plot, pick) {
  let [hovered, pressed] = [null, null];
  plot.on("plotly_hover", (event) => (hovered = event));
  plot.on("plotly_unhover", () => (hovered = null));
  plot.addEventListener("pointerdown", (event) => (pressed = event), true);
  plot.addEventListener("click", ({ x, y }) => {
    if (hovered && Math.hypot(x - pressed.x, y - pressed.y) < LEAST_DRAG) pick(hovered);
  });
}

function markerGroups(exploration, colour, solid) {
  const { designs, shown, baseline, recommended, selected } = exploration;
  const size = (pixels) => (solid ? pixels / 2 : pixels);
  const edge = { color: "white", width: solid ? 0 : 1 };
  const passing = new Set(shown);
  const group = (members, marker, more) => ({ designs: members.filter(Boolean), marker, ...more });
  const ring = { symbol: "circle-open", size: size(21), color: COLOURS.ink, line: { width: 2 } };
  return [
    group(
      designs.filter((design) => !passing.has(design)),
      { size: size(6), color: COLOURS.faint },
      { hoverinfo: "skip" },
    ),
    group(shown, { size: size(9), line: edge, ...colouring(colour, designs, shown) }),
    group([baseline], { symbol: "diamond", size: size(13), color: COLOURS.baseline, line: edge }),
    group([recommended], { symbol: "square", size: size(10), color: COLOURS.ink, line: edge }),
    group([selected], ring, { hoverinfo: "skip", cliponaxis: false }),
  ];
}

function colouring(column, designs, shown) {
  if (!column) return { color: COLOURS.design };
  const [cmin, cmax] = column.extent(designs);
  const { title, ...ticks } = axis(column);
  return {
    color: shown.map((design) => column.position(design)),
    colorscale: SCALE.map((colour, index) => [index / (SCALE.length - 1), colour]),
    cmin,
    cmax,
    colorbar: { ...ticks, title: { ...title, side: "right" } },
  };
}

function layout(names, chosen) {
  const axes = Object.fromEntries(names.map((name) => [`${name}axis`, axis(chosen[name])]));
  const shared = { showlegend: false, uirevision: names.map((name) => chosen[name].title).join() };
  if (names.length === 2) return { ...shared, ...axes, margin: { t: 12, r: 8, b: 36, l: 48 } };
  for (const own of Object.values(axes)) {
    Object.assign(own, { nticks: 6, zeroline: false, showspikes: false });
    own.title.font = { size: 12 };
  }
  // A front faces its ideal corner, so the eye is on the line through that corner, from above.
  const [x, y, z] = names.map((name) => (chosen[name].goal === "maximize" ? -1 : 1));
  const eye = { x: 1.65 * x * z, y: 1.35 * y * z, z: 0.8 };
  const camera = { eye, center: { x: 0, y: 0, z: -0.2 } };
  const scene = { ...axes, camera, aspectmode: "cube" };
  return { ...shared, scene, margin: { t: 0, r: 0, b: 0, l: 0 } };
}

/** Labels stand at 0, 1, 2…, so that Plotly never takes one for a number or a date. */
function axis({ title, labels }) {
  const ticks = {
    tickvals: labels.map((_, index) => index),
    ticktext: labels.map((label) => plotText(shorten(label, 18))),
  };
  return { title: { text: plotText(shorten(title, 44)) }, ...(labels.length ? ticks : {}) };
}

function hoverText(exploration, design, plotted) {
  const columns = [...new Set([...plotted.filter(Boolean), ...exploration.objectives])];
  const lines = columns
    .slice(0, HOVER_COLUMNS)
    .map((column) => plotText(`${shorten(column.label, 30)}: ${shorten(column.text(design), 30)}`));
  return [`<b>${exploration.nameOf(design)}</b>`, ...lines].join("<br>");
}

function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}
