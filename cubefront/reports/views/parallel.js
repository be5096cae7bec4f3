// The front in parallel coordinates. It is plain SVG because Plotly's own needs `eval`, and its
// lines can be neither clicked nor dashed.

import { el, fill, svg } from "./dom.js";
import { shorten } from "./format.js";
import { scaleColour } from "./plot.js";
import { note } from "./widgets.js";

const [HEIGHT, TOP, BOTTOM] = [392, 58, 366];
const [LEAST_GAP, LETTER_WIDTH, LEAST_DRAG] = [56, 6.2, 4];
const MOST_AXES = 30;
const MOST_TICKS = 12;

export function parallelView(exploration) {
  const plotted = exploration.columns.filter(({ goal, group }) => goal || group === "variables");
  const columns = plotted.slice(0, MOST_AXES);
  const canvas = svg("svg.parallel", { height: HEIGHT, role: "img" });
  canvas.ariaLabel = "Parallel coordinates of the designs";
  const scroller = el("div.scroller", canvas);
  const hint = note(
    "Click a line to see its design. Drag along an axis to filter, and click the axis to undo it.",
    plotted.length > MOST_AXES && ` The first ${MOST_AXES} of ${plotted.length} axes are drawn.`,
  );

  function show() {
    const gap = Math.max(LEAST_GAP, Math.floor(scroller.clientWidth / columns.length));
    const axes = columns.map((c, i) => new Axis(c, exploration.everyDesign, (i + 0.5) * gap));
    canvas.setAttribute("width", gap * columns.length);
    fill(
      canvas,
      lines(exploration, axes),
      axes.map((axis) => drawAxis(axis, gap, exploration.filters.get(axis.column), brush)),
    );
  }

  /** The canvas holds the pointer, as the axis under it is redrawn during the drag. */
  function brush(axis, down) {
    const heightOf = (event) => event.clientY - canvas.getBoundingClientRect().top;
    const start = heightOf(down);
    const follow = (event) => {
      const dragged = Math.abs(heightOf(event) - start) >= LEAST_DRAG;
      exploration.setFilter(axis.column, dragged ? axis.filter(start, heightOf(event)) : null);
    };
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = canvas.onpointerup = follow;
    canvas.onlostpointercapture = () => (canvas.onpointermove = canvas.onpointerup = null);
  }

  new ResizeObserver(() => scroller.clientWidth && show()).observe(scroller);
  return { element: el("div", hint, scroller), show };
}

class Axis {
  constructor(column, designs, x) {
    Object.assign(this, { column, x, scale: column.scale(designs) });
    [this.lowText, this.highText] = column.extentText(designs);
  }

  valueAt(y) {
    return this.scale.at((BOTTOM - y) / (BOTTOM - TOP));
  }

  y(position) {
    return BOTTOM - Math.min(Math.max(this.scale.share(position), 0), 1) * (BOTTOM - TOP);
  }

  /** The filter for a drag between two heights. An end that is off the axis is left open. */
  filter(...heights) {
    const [top, bottom] = heights.sort((a, b) => a - b);
    const { labels } = this.column;
    if (labels.length) {
      return { labels: labels.filter((_, i) => top <= this.y(i) && this.y(i) <= bottom) };
    }
    return {
      min: bottom < BOTTOM ? this.valueAt(bottom) : undefined,
      max: top > TOP ? this.valueAt(top) : undefined,
    };
  }
}

function lines(exploration, axes) {
  const { designs, shown, baseline, recommended, selected } = exploration;
  const line = (kind, design, attributes) => {
    const known = axes.filter((axis) => axis.column.position(design) !== null);
    const points = known.map((axis) => [axis.x, axis.y(axis.column.position(design)).toFixed(1)]);
    const own = { points: points.join(" "), onclick: () => exploration.select(design) };
    const name = svg("title", exploration.nameOf(design));
    return svg(`polyline.${kind}`, { ...own, ...attributes }, name);
  };
  const [{ column, scale }] = axes;
  const colour = (design) => scaleColour(scale.share(column.position(design)));
  const withinLimits = new Set(shown);
  return [
    designs.filter((design) => !withinLimits.has(design)).map((design) => line("filtered", design)),
    shown.map((design) => line("design", design, { stroke: colour(design) })),
    baseline && line("baseline", baseline),
    recommended && line("recommended", recommended),
    selected && [line("halo", selected), line("selected", selected)],
  ];
}

function drawAxis(axis, gap, filter, brush) {
  const { column, x } = axis;
  const fit = (text) => shorten(text, Math.floor(gap / LETTER_WIDTH));
  const ticks = column.labels.length
    ? column.labels.map((label, index) => [label, axis.y(index) - 6])
    : [
        [axis.highText, TOP - 8],
        [axis.lowText, BOTTOM + 17],
      ];
  const strip = (kind, half, top, bottom, more) =>
    svg(`rect.${kind}`, { x: x - half, width: 2 * half, y: top, height: bottom - top, ...more });
  const ends = filter && filterEnds(axis, filter);
  return svg(
    "g",
    svg("title", column.title),
    svg("text.name", { x, y: 14 }, fit(column.label)),
    svg("text", { x, y: 29 }, fit(column.goal ?? column.unit ?? "variable")),
    svg("line", { x1: x, x2: x, y1: TOP, y2: BOTTOM }),
    ticks.length <= MOST_TICKS && ticks.map(([text, y]) => svg("text", { x, y }, fit(text))),
    ends && strip("brush", 5, Math.min(...ends) - 2, Math.max(...ends) + 2),
    strip("grip", 12, TOP - 14, BOTTOM + 14, { onpointerdown: (event) => brush(axis, event) }),
  );
}

function filterEnds(axis, { min = axis.scale.low, max = axis.scale.high, labels }) {
  const positions = labels?.map((label) => axis.column.labels.indexOf(label)) ?? [min, max];
  return positions.length ? positions.map((position) => axis.y(position)) : null;
}
