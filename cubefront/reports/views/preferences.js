// Weights on the objectives and limits on any column. Every view of the front obeys them.

import { el, fill } from "./dom.js";
import { number, plural } from "./format.js";
import { button, select } from "./widgets.js";

const WEIGHTS = [0, 0.1, 0.2, 0.5, 1, 2, 3, 5, 10];

export function preferencesView(exploration) {
  const { columns, objectives } = exploration;
  const controls = new Map();
  const weighted = objectives.length > 1;
  const heads = ["", weighted ? "Weight" : "", "Limits"].map((text) => el("small", text));
  const list = el("div.preferences", el("div.heads", heads));
  const count = el("span.note", { role: "status" });
  const reset = button("Reset", () => exploration.decide(), { class: "link" });

  function offer(column) {
    if (controls.has(column)) return;
    const limit = (column.labels.length ? labelFilter : rangeFilter)(exploration, column);
    const weight = weighted && column.goal ? weightSlider(exploration, column) : null;
    const unit = column.unit && [" ", el("small", column.unit)];
    const name = el("span.quantity", { title: column.title }, column.label, unit);
    const row = el("div", name, weight?.element ?? el("span"), limit.element);
    controls.set(column, { limit, weight, row });
    list.append(row);
  }

  function add(column) {
    if (!column) return;
    adder.selectedIndex = 0;
    offer(column);
    show();
    controls.get(column).limit.element.querySelector("input").focus();
  }

  function show() {
    const { shown, designs, filters, weights } = exploration;
    for (const column of filters.keys()) offer(column);
    for (const [column, { limit, weight }] of controls) {
      limit.show(filters.get(column) ?? {});
      weight?.show();
    }
    count.textContent = `${number(shown.length)} of ${plural(designs.length, "design")}`;
    reset.hidden = !filters.size && !weights.size;
    element.hidden = reset.hidden && exploration.front.final && designs.length === 1;
  }

  const others = columns.filter((column) => !column.goal).map((column) => [column, column.label]);
  const adder = select([[null, "Add a limit…"], ...others], null, add, {
    "aria-label": "Add a limit",
  });
  objectives.forEach(offer);
  const bar = el("div.bar", el("h3", "What matters"), count, reset, adder);
  const element = el("div.filtering", bar, list);
  exploration.watch(show);
  return element;
}

function weightSlider(exploration, column) {
  const oninput = () => {
    const others = exploration.objectives.some(
      (own) => own !== column && exploration.weightOf(own),
    );
    // Something has to matter, so the last weight stops short of 0.
    exploration.setWeight(column, WEIGHTS[Math.max(input.valueAsNumber, others ? 0 : 1)]);
  };
  const attributes = { type: "range", min: 0, max: WEIGHTS.length - 1, oninput };
  const input = el("input", { ...attributes, "aria-label": `${column.label} weight` });
  const text = el("span");
  function show() {
    const weight = exploration.weightOf(column);
    input.value = WEIGHTS.findLastIndex((stop) => stop <= weight);
    input.ariaValueText = text.textContent = weight ? `×${number(weight, 3)}` : "none";
  }
  return { element: el("div.weight", input, text), show };
}

function rangeFilter(exploration, column) {
  const oninput = () => {
    const [min, max] = inputs.map((input) => (input.value ? input.valueAsNumber : undefined));
    exploration.setFilter(column, (min ?? max) === undefined ? null : { min, max });
  };
  const inputs = ["at least", "at most"].map((bound) =>
    el("input", { type: "number", step: "any", "aria-label": `${column.label} ${bound}`, oninput }),
  );
  function show({ min, max }) {
    const extent = column.extentText(exploration.designs);
    [min, max].forEach((bound, index) => {
      const input = inputs[index];
      input.placeholder = extent[index];
      const typed = input.value ? input.valueAsNumber : undefined;
      if (typed !== bound) input.value = bound ?? "";
    });
  }
  return { element: el("div.range", inputs[0], "to", inputs[1]), show };
}

function labelFilter(exploration, column) {
  const onchange = () => {
    const labels = [...element.querySelectorAll(":checked")].map((box) => box.value);
    exploration.setFilter(column, labels.length < column.labels.length ? { labels } : null);
  };
  const element = el("div.labels", { onchange });
  function show({ labels = column.labels }) {
    const boxes = () => [...element.querySelectorAll("input")];
    if (String(boxes().map((box) => box.value)) !== String(column.labels)) {
      const box = (value) => el("label", el("input", { type: "checkbox", value }), value);
      fill(element, column.labels.map(box));
    }
    for (const box of boxes()) box.checked = labels.includes(box.value);
  }
  return { element, show };
}
