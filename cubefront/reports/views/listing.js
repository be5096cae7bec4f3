// The front as a table that sorts by any column.

import { el, refill } from "./dom.js";
import { number } from "./format.js";
import { button, note, table } from "./widgets.js";

const [MOST_ROWS, MOST_COLUMNS] = [500, 40];

export function listingView(exploration) {
  const columns = exploration.columns.slice(0, MOST_COLUMNS);
  const element = el("div.listing");
  let order = { column: null, sign: 1 };

  function heading(column, index) {
    const sorted = order.column === column;
    const sort = () => {
      order = { column, sign: sorted ? -order.sign : 1 };
      show();
    };
    const arrow = sorted ? (order.sign > 0 ? " ↑" : " ↓") : "";
    return button(column.label + arrow, sort, { class: "plain", "data-key": `column-${index}` });
  }

  function row(design) {
    const name = exploration.nameOf(design);
    const current = design === exploration.selected && "true";
    const attributes = { class: "link", "data-key": name, "aria-current": current };
    const pick = button(name, () => exploration.select(design), attributes);
    return [pick, ...columns.map((column) => column.text(design))];
  }

  function show() {
    const { column, sign } = order;
    const { shown, baseline } = exploration;
    const designs = shown.toSorted((a, b) => sign * (column?.position(a) - column?.position(b)));
    const rows = [baseline, ...designs.slice(0, MOST_ROWS)].filter(Boolean).map(row);
    const cut = shown.length > MOST_ROWS || exploration.columns.length > MOST_COLUMNS;
    const { scrollTop, scrollLeft } = element.firstChild ?? {};
    refill(
      element,
      table(["Design", ...columns.map(heading)], rows),
      cut && note(`At most ${number(MOST_ROWS)} rows and ${MOST_COLUMNS} columns. The CSV has all.`),
    );
    element.firstChild.scrollTo(scrollLeft, scrollTop);
  }

  return { element, show };
}
