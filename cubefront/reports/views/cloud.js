// Many points on a canvas behind a 2-D plot. Plotly's SVG is too slow for them, and its WebGL
// scatter needs `eval`.

import { el } from "./dom.js";

const PICK_PIXELS = 6;
const FEW_POINTS = 500;

/** Each layer is `{ items, x, y, colour, cross }`, with a position on both axes for every item. */
export function cloudBehind(plot) {
  const canvas = el("canvas");
  let [layers, drawn, painted, listening] = [[], [], null, false];

  function paint() {
    const area = plot.querySelector(".nsewdrag");
    if (!area || !plot.clientWidth) return;
    const [left, top, width, height] = ["x", "y", "width", "height"].map(
      (n) => +area.getAttribute(n),
    );
    const { xaxis, yaxis } = plot.layout;
    const frame = String([left, top, width, height, xaxis.range, yaxis.range]);
    if (painted?.frame === frame && painted.layers === layers) return;
    painted = { frame, layers };
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    canvas.style.cssText = `left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px`;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const radius =
      layers.reduce((count, { items }) => count + items.length, 0) > FEW_POINTS ? 2 : 2.5;
    drawn = [];
    for (const { items, x, y, colour, cross } of layers) {
      context.fillStyle = context.strokeStyle = colour;
      const taken = new Set(); // Searches crowd their points, and one to a pixel shows as much.
      items.forEach((item, i) => {
        const [across, down] = [share(xaxis, x[i]) * width, (1 - share(yaxis, y[i])) * height];
        if (!(across >= 0 && across <= width && down >= 0 && down <= height)) return;
        const pixel = Math.round(down) * 65536 + Math.round(across);
        if (taken.has(pixel)) return;
        taken.add(pixel);
        drawn.push({ item, across, down });
        mark(context, across, down, radius, cross);
      });
    }
  }

  /** Call it once the plot has been drawn. */
  function show(next) {
    layers = next;
    if (!listening) plot.on("plotly_afterplot", paint).on("plotly_relayout", paint);
    listening = true;
    paint();
  }

  /** The item under the pointer, if any. */
  function itemAt({ clientX, clientY }) {
    const { left, top } = canvas.getBoundingClientRect();
    let [nearest, least] = [null, PICK_PIXELS];
    for (const { item, across, down } of drawn) {
      const distance = Math.hypot(clientX - left - across, clientY - top - down);
      if (distance <= least) [nearest, least] = [item, distance];
    }
    return nearest;
  }

  return { element: el("div.clouded", canvas, plot), show, itemAt };
}

/** A trace that shows nothing, but stretches the axes over the layers. */
export function spanOf(layers) {
  const ends = (name) => {
    const positions = layers.flatMap((layer) => layer[name]);
    return positions.length
      ? [Math.min, Math.max].map((end) => positions.reduce((a, b) => end(a, b)))
      : [];
  };
  return { x: ends("x"), y: ends("y"), mode: "markers", marker: { opacity: 0 }, hoverinfo: "skip" };
}

/** A layer of those items that have a place on both columns. */
export function layerOf(items, { x, y }, style) {
  const placed = items.filter((item) => x.value(item) !== null && y.value(item) !== null);
  const positions = (column) => placed.map((item) => column.position(item));
  return { items: placed, x: positions(x), y: positions(y), ...style };
}

function share({ range: [from, to], type }, position) {
  return ((type === "log" ? Math.log10(position) : position) - from) / (to - from);
}

function mark(context, x, y, radius, cross) {
  context.beginPath();
  if (!cross) {
    context.arc(x, y, radius, 0, 2 * Math.PI);
    return context.fill();
  }
  for (const slant of [radius + 1, -radius - 1]) {
    context.moveTo(x - radius - 1, y - slant);
    context.lineTo(x + radius + 1, y + slant);
  }
  context.stroke();
}
