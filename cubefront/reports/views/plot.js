// Plotly, in the one look that all plots share.

import { denoised } from "./format.js";

export const COLOURS = {
  ink: "#1d2733",
  design: "#0b62b0",
  baseline: "#d55e00",
  grey: "#8a94a1",
  faint: "#d3d9e0",
};
export const SCALE = ["#33307f", "#2166ac", "#1f9e9a", "#8fcf63"];

const AXIS = {
  automargin: true,
  gridcolor: "rgba(29, 39, 51, 0.08)",
  zeroline: false,
  exponentformat: "power",
  minexponent: 6,
  separatethousands: true,
  tickfont: { color: "#586474" },
  title: { standoff: 10, font: { size: 13 } },
};

const { tickfont, exponentformat, minexponent, title } = AXIS;
const COLOUR_BAR = { tickfont, exponentformat, minexponent, title, thickness: 8, outlinewidth: 0 };

const TEMPLATE = {
  data: {
    scatter: [{ marker: { colorbar: COLOUR_BAR } }],
    scatter3d: [{ marker: { colorbar: COLOUR_BAR } }],
    heatmap: [{ colorbar: COLOUR_BAR }],
  },
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.ink },
    margin: { t: 24, r: 12, b: 36, l: 48 },
    hoverlabel: { bgcolor: "white", bordercolor: COLOURS.faint, font: { color: COLOURS.ink } },
    modebar: { bgcolor: "rgba(255, 255, 255, 0.8)" },
    xaxis: AXIS,
    yaxis: AXIS,
  },
};

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  scrollZoom: false,
  modeBarButtons: [["toImage", "resetViews"]],
};

const resizer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (contentRect.width && target.data) Plotly.Plots.resize(target);
  }
});

/** Draws or redraws in an element that is in the page. Pass users' text through `plotText`. */
export function draw(target, data, layout) {
  resizer.observe(target);
  const clean = ({ x, y, z, ...rest }) => ({
    ...rest,
    x: x?.map(denoised),
    y: y?.map(denoised),
    z: z?.map(denoised),
  });
  return Plotly.react(target, data.map(clean), { template: TEMPLATE, ...layout }, CONFIG);
}

/** Frees the plots inside an element. Browsers allow only a few WebGL contexts at a time. */
export function releasePlots(container) {
  for (const target of container.querySelectorAll(".js-plotly-plot")) {
    resizer.unobserve(target);
    Plotly.purge(target);
  }
}

/** Draws each figure that page.py's `plot` wrote. */
export function drawFigures(container) {
  for (const target of container.querySelectorAll("figure > .plot")) {
    const { data, layout } = JSON.parse(target.nextElementSibling.textContent);
    draw(target, data, layout);
  }
}

/** Plotly reads tags, links among them, in its labels. */
export function plotText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** The colour of `SCALE` at a share from 0 to 1. */
export function scaleColour(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (SCALE.length - 1);
  const [from, to] = SCALE.slice(Math.floor(place));
  return `color-mix(in srgb, ${from}, ${to} ${Math.round(100 * (place % 1))}%)`;
}
