// The small pieces that every view is made of.

import { el, newId } from "./dom.js";
import { number } from "./format.js";
import { indented } from "./json.js";

const FEW_ROWS = 8;
const LONG_DECIMAL = /(?<=[ [-])\d+\.\d{9,}(e[+-]?\d+)?/g;

export function button(text, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, text);
}

export function card(title, ...content) {
  return el("section", el("h2", title), content);
}

export function note(...content) {
  return el("p.note", content);
}

export function warnings(texts) {
  return texts.map((text) => el("p.warning", serverText(text)));
}

/** The server's own text, in which backticks mark code. A design in it keeps six digits. */
export function serverText(whole) {
  const round = (design) => design.replace(LONG_DECIMAL, (own) => Number((+own).toPrecision(6)));
  const text = whole.replace(/\{".*?[}…]/g, round);
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? el("code", part) : part));
}

/** A job's labels. With `href(pair)`, each is a link. */
export function labelChips(labels, href) {
  const chip = ([name, value]) =>
    el(
      href ? "a.chip" : "span.chip",
      { href: href?.(`${name}:${value}`) },
      value ? `${name}: ${value}` : name,
    );
  return Object.entries(labels).map(chip);
}

/** Headline figures, from `[label, value, remark]`. Entries that are false are left out. */
export function figures(entries) {
  const figure = ([label, value, remark]) =>
    el("div", el("dt", label), el("dd", value, remark ? el("small", remark) : null));
  return el("dl.headline", entries.filter(Boolean).map(figure));
}

/** The columns from `numbersFrom` on are aligned as numbers. */
export function table(header, rows, numbersFrom = 1) {
  const cells = (name, row) =>
    row.map((cell, index) => el(index >= numbersFrom ? `${name}.number` : name, cell));
  const body = rows.map((row) => el("tr", cells("td", row)));
  return el(
    "div.table",
    el("table", el("thead", el("tr", cells("th", header))), el("tbody", body)),
  );
}

/** A table that shows its first few rows, and the others on request. */
export function longTable(header, rows, numbersFrom) {
  const whole = table(header, rows, numbersFrom);
  if (rows.length <= FEW_ROWS + 2) return whole;
  const rest = [...whole.querySelectorAll("tbody > tr")].slice(FEW_ROWS);
  const toggle = button("", () => fold(!rest[0].matches(".folded")), { class: "link" });
  function fold(folded) {
    for (const row of rest) row.classList.toggle("folded", folded);
    toggle.textContent = folded ? `Show all ${number(rows.length)}` : "Show fewer";
  }
  fold(true);
  return el("div.long", whole, toggle);
}

/** A drop-down list of `[value, text]`. The values may be anything. */
export function select(options, chosen, onchange, attributes = {}) {
  return el(
    "select",
    { ...attributes, onchange: (event) => onchange(options[event.target.selectedIndex][0]) },
    options.map(([value, text]) => el("option", { selected: value === chosen }, text)),
  );
}

/** Tabs over `panel`, which the arrow keys move between. */
export function tabs(label, names, chosen, panel, onchange) {
  Object.assign(panel, { id: newId(), role: "tabpanel" });
  const mark = (name) =>
    buttons.forEach((tab, index) => {
      tab.ariaSelected = names[index] === name;
      tab.tabIndex = names[index] === name ? 0 : -1;
      panel.ariaLabel = name;
    });
  const choose = (name) => {
    mark(name);
    onchange(name);
  };
  const buttons = names.map((name) =>
    button(name, () => choose(name), { role: "tab", "aria-controls": panel.id }),
  );
  const onkeydown = (event) => {
    const step = arrowStep(event);
    const next = buttons.at((buttons.indexOf(event.target) + step) % buttons.length);
    if (!step) return;
    next.focus();
    next.click();
  };
  mark(chosen);
  return el("div.tabs", { role: "tablist", "aria-label": label, onkeydown }, buttons);
}

/** Buttons for the previous and the next `noun`, which call `step` with -1 and 1. */
export function stepButtons(noun, step, [atFirst, atLast] = []) {
  const arrow = (text, label, by, disabled) =>
    button(text, () => step(by), { "aria-label": label, "data-key": label, disabled });
  const previous = arrow("‹", `Previous ${noun}`, -1, atFirst);
  return el("div.steps", previous, arrow("›", `Next ${noun}`, 1, atLast));
}

/** 1 for the right arrow key, -1 for the left and otherwise 0. */
export function arrowStep(event) {
  return (event.key === "ArrowRight") - (event.key === "ArrowLeft");
}

export function request(spec) {
  const text = el("pre", indented(spec));
  return el("details", el("summary", "The request, to repeat it"), text);
}
