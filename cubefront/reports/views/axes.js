// What the scatter plots of columns share: choosing the columns, their axes, colours and labels.

import { el } from "./dom.js";
import { number, shorten } from "./format.js";
import { COLOURS, SCALE, plotText } from "./plot.js";
import { select } from "./widgets.js";

// After Okabe and Ito's colours for colour-blind readers, without the baseline's vermilion.
const LABEL_COLOURS = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#6b4c9a",
  "#8c6d31",
  "#b5bd22",
];
const HOVER_COLUMNS = 8;
const BAR_TICKS = [0, 0.25, 0.5, 0.75, 1];

/** A drop-down list for each key of `chosen`, which it edits before it calls `changed`. */
export function columnPickers(columns, chosen, changed) {
  const options = columns.map((column) => [column, column.label]);
  return Object.keys(chosen).map((name) => {
    const text = name[0].toUpperCase() + name.slice(1);
    const choose = (column) => {
      chosen[name] = column;
      changed();
    };
    const own = name === "colour" ? [[null, "none"], ...options] : options;
    return el("label", text, select(own, chosen[name], choose, { "aria-label": text }));
  });
}

/** Labels stand at 0, 1, 2…, so that Plotly never takes one for a number or a date. */
export function axis({ title, labels, logarithmic }) {
  const ticks = {
    tickvals: labels.map((_, index) => index),
    ticktext: labels.map((label) => plotText(shorten(label, 18))),
  };
  const type = logarithmic ? "log" : "linear";
  return { type, title: { text: plotText(shorten(title, 44)) }, ...(labels.length ? ticks : {}) };
}

export function flatLayout({ x, y }) {
  const margin = { t: 12, r: 8, b: 36, l: 48 };
  return {
    xaxis: axis(x),
    yaxis: axis(y),
    margin,
    showlegend: false,
    uirevision: `${x.key},${y.key}`,
  };
}

export function labelColour(position) {
  return LABEL_COLOURS[position] ?? COLOURS.grey;
}

/** A marker's colours for `shown`: by label, or on a scale that spans `all`. */
export function colouring(column, all, shown) {
  if (!column) return { color: LABEL_COLOURS[0] };
  const positions = shown.map((item) => column.position(item));
  if (column.labels.length) return { color: positions.map(labelColour) };
  const scale = column.scale(all);
  const colorscale = SCALE.map((colour, index) => [index / (SCALE.length - 1), colour]);
  const colorbar = { title: { ...axis(column).title, side: "right" } };
  if (!scale.logarithmic) {
    return { color: positions, cmin: scale.low, cmax: scale.high, colorscale, colorbar };
  }
  // Plotly's colour bars are all linear, so this one is of shares, with the values as its ticks.
  const ticks = { tickvals: BAR_TICKS, ticktext: BAR_TICKS.map((at) => number(scale.at(at), 2)) };
  const color = positions.map((position) => scale.share(position));
  return { color, cmin: 0, cmax: 1, colorscale, colorbar: { ...colorbar, ...ticks } };
}

/** The legend's entries for the labels that these items have in a column. */
export function labelKeys(column, items) {
  if (!column?.labels.length) return [];
  const used = new Set(items.map((item) => column.value(item)));
  const keys = column.labels.map((text, at) => used.has(text) && legendKey(text, labelColour(at)));
  const others = keys.slice(LABEL_COLOURS.length).some(Boolean);
  return [keys.slice(0, LABEL_COLOURS.length), others && legendKey("others", COLOURS.grey)];
}

export function legendKey(text, colour, shape = "dot") {
  const key = el(`span.${shape}`, shorten(text, 60));
  key.style.setProperty("--key", colour);
  return key;
}

export function hoverText(title, item, columns) {
  const lines = [...new Set(columns.filter(Boolean))]
    .slice(0, HOVER_COLUMNS)
    .map((column) => plotText(`${shorten(column.label, 30)}: ${shorten(column.text(item), 30)}`));
  return [`<b>${plotText(shorten(title, 50))}</b>`, ...lines].join("<br>");
}
