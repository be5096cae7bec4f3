// Designs as a table that sorts by any column, a page at a time.

import { el, fill, refill } from "./dom.js";
import { KINDS, kindOf } from "./evaluations.js";
import { number } from "./format.js";
import { button, note, select, stepButtons, table } from "./widgets.js";

const [PAGE_ROWS, MOST_COLUMNS] = [100, 40];

export function frontListing(exploration) {
  const listing = listingView(exploration, "Design");
  const pinned = () => [exploration.baseline].filter(Boolean);
  return { element: listing.element, show: () => listing.show(exploration.shown, pinned()) };
}

/** `whyIncomplete()` says why evaluations are missing. The limits do not apply: they would hide every failure. */
export function evaluationsListing(exploration, whyIncomplete) {
  const outcome = (design) => {
    const kind = kindOf(design);
    return el(kind === "feasible" ? "span.quiet" : "span.worse", design.error ?? kind);
  };
  const listing = listingView(exploration, "Evaluation", outcome);
  const [bar, truncation] = [el("div.bar"), note()];
  let [kind, known, designs] = [null, null, []];

  function narrow(chosen) {
    kind = chosen;
    designs = kind ? known.filter((design) => kindOf(design) === kind) : known;
    listing.show(designs);
  }

  function show() {
    fill(truncation, whyIncomplete());
    if (known === exploration.evaluations) return listing.show(designs);
    known = exploration.evaluations;
    const counted = (own) => `${own} (${number(known.filter((d) => kindOf(d) === own).length)})`;
    const options = [
      [null, `all (${number(known.length)})`],
      ...Object.keys(KINDS).map((k) => [k, counted(k)]),
    ];
    const picker = select(options, kind, narrow, {
      "aria-label": "Outcome",
      "data-key": "outcome",
    });
    refill(bar, known.length > 0 && picker, truncation);
    listing.element.hidden = !known.length;
    narrow(kind);
  }

  return { element: el("div", bar, listing.element), show };
}

function listingView(exploration, noun, outcome) {
  const columns = exploration.columns.slice(0, MOST_COLUMNS);
  const element = el("div.listing");
  let [order, page, given, sorted, pinned] = [{ column: null, sign: 1 }, 0, null, [], []];
  let followed = null;

  function heading(column, index) {
    const current = order.column === column;
    const sort = () => {
      [order, page] = [{ column, sign: current ? -order.sign : 1 }, 0];
      sorted = sortedBy(order, given);
      draw();
    };
    const text = [column.label, column.unit && [" ", el("small", column.unit)]];
    const arrow = current ? (order.sign > 0 ? " ↑" : " ↓") : "";
    return button([text, arrow], sort, { class: "plain", "data-key": `column-${index}` });
  }

  function row(design) {
    const name = exploration.nameOf(design);
    const current = design === exploration.selected && "true";
    const attributes = { class: "link", "data-key": name, "aria-current": current };
    const pick = button(name, () => exploration.select(design), attributes);
    const cells = columns.map((column) => column.text(design));
    return outcome
      ? [pick, el("div.outcome", { title: design.error }, outcome(design)), ...cells]
      : [pick, ...cells];
  }

  function pager(first, last) {
    const cut =
      exploration.columns.length > MOST_COLUMNS &&
      `The first ${MOST_COLUMNS} columns; the CSV has all.`;
    const steps = sorted.length > PAGE_ROWS && [
      el("span", `${number(first + 1)} to ${number(last)} of ${number(sorted.length)}`),
      stepButtons("page", (by) => draw(page + by, 0), [!page, last === sorted.length]),
    ];
    return (cut || steps) && el("div.pages", cut, steps);
  }

  function draw(wanted = page, top = element.firstChild?.scrollTop) {
    page = Math.max(Math.min(wanted, Math.ceil(sorted.length / PAGE_ROWS) - 1), 0);
    const [first, last] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, sorted.length)];
    const header = [noun, ...(outcome ? ["Outcome"] : []), ...columns.map(heading)];
    const rows = [...pinned, ...sorted.slice(first, last)].map(row);
    const left = element.firstChild?.scrollLeft;
    refill(element, table(header, rows, outcome ? 2 : 1), pager(first, last));
    element.firstChild.scrollTo(left, top);
  }

  function show(designs, above = []) {
    if (designs !== given) sorted = sortedBy(order, designs);
    [given, pinned] = [designs, above];
    const { selected } = exploration;
    const place = selected === followed ? -1 : sorted.indexOf(selected);
    followed = selected;
    draw(place < 0 ? page : Math.floor(place / PAGE_ROWS));
    if (place >= 0) reveal(element.firstChild);
  }

  return { element, show };
}

/** Scrolls the table, and not the page, to the selected design. */
function reveal(scroller) {
  const boxOf = (selector) => scroller.querySelector(selector).getBoundingClientRect();
  const [row, head] = [boxOf("[aria-current]"), boxOf("th")];
  const { bottom } = scroller.getBoundingClientRect();
  if (row.top < head.bottom || row.bottom > bottom) {
    scroller.scrollTop += row.top - (head.bottom + bottom) / 2;
  }
}

/** Designs without a value come last, whichever the direction. */
function sortedBy({ column, sign }, designs) {
  if (!column) return designs;
  const keyed = designs.map((design) => [column.position(design), design]);
  keyed.sort(([a], [b]) => (a === null) - (b === null) || sign * (a - b));
  return keyed.map(([, design]) => design);
}
