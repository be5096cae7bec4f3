// Bounds on any column, which every view of the front obeys.

import { el, fill } from "./dom.js";
import { number, plural } from "./format.js";
import { button, select } from "./widgets.js";

const OFFERED_AT_FIRST = 3;

export function filtersView(exploration) {
  const { columns, objectives, filters } = exploration;
  const controls = new Map();
  const list = el("div.filters");
  const count = el("span.note", { role: "status" });
  const clearAll = () => [...filters.keys()].forEach((c) => exploration.setFilter(c, null));
  const clear = button("Clear filters", clearAll, { class: "link" });

  function offer(column) {
    if (controls.has(column)) return;
    const control = (column.labels.length ? labelFilter : rangeFilter)(exploration, column);
    const legend = el("legend", { title: column.title }, column.label);
    controls.set(column, { ...control, box: el("fieldset", legend, control.element) });
    list.append(controls.get(column).box);
  }

  function add(column) {
    if (!column) return;
    adder.selectedIndex = 0;
    offer(column);
    show();
    controls.get(column).box.querySelector("input").focus();
  }

  function show() {
    for (const column of filters.keys()) offer(column);
    for (const [column, control] of controls) control.show(filters.get(column) ?? {});
    const { shown, designs } = exploration;
    count.textContent = `${number(shown.length)} of ${plural(designs.length, "design")}`;
    clear.hidden = !filters.size;
  }

  const options = [[null, "Add a filter…"], ...columns.map((column) => [column, column.label])];
  const adder = select(options, null, add, { "aria-label": "Add a filter" });
  objectives.slice(0, OFFERED_AT_FIRST).forEach(offer);
  exploration.watch(show);
  return el("div.filtering", el("div.bar", el("h3", "Filter"), count, clear, adder), list);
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
