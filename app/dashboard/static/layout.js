// The pieces that the dashboard's pages share.

import { el } from "../views/dom.js";
import { button } from "../views/widgets.js";
import { download, send } from "./api.js";
import { confirmDeletion, showFailure } from "./dialogs.js";
import { timeText } from "./names.js";

/** A page's title, which also names the browser's tab. */
export function heading(title, { badge, about, actions } = {}) {
  document.title = `${title} · Cubefront`;
  const words = el("div", el("h1", title, badge), about && el("p.note", about));
  return el("div.heading", words, el("div.actions", actions));
}

export function linkButton(text, href, primary = false) {
  return el(primary ? "a.button.primary" : "a.button", { href }, text);
}

/** A link in a list that is redrawn as it changes. */
export function rowLink(text, href) {
  return el("a.name", { href, "data-key": href }, text);
}

/** A button that runs `work` once at a time, and says so if it fails. */
export function action(text, work, attributes) {
  const run = async ({ currentTarget: own }) => {
    if (own.ariaBusy) return;
    own.ariaBusy = true;
    await work().catch(showFailure);
    own.ariaBusy = null;
  };
  return button(text, run, attributes);
}

/** `path` may be a function, for one that changes. */
export function downloadButton(text, path, name, primary = false) {
  return action(text, () => download(path.call ? path() : path, name), {
    class: primary && "primary",
  });
}

/** Buttons and links that are seldom needed, under one button. */
export function menu(text, ...items) {
  const close = () => (element.open = false);
  const onfocusout = ({ relatedTarget: next }) => next && !element.contains(next) && close();
  const onkeydown = ({ key }) => key === "Escape" && close();
  const list = el("div", { onclick: close }, items);
  const element = el("details.menu", { onfocusout, onkeydown }, el("summary.button", text), list);
  return element;
}

export function deleteButton(noun, consequence, path, next) {
  const remove = async () => {
    if (!(await confirmDeletion(noun, consequence))) return;
    await send(path, { method: "DELETE" });
    location.hash = next;
  };
  return action("Delete", remove, { class: "danger" });
}

export function moment(timestamp) {
  return el("time", { datetime: timestamp }, timeText(timestamp));
}

/** Links through a list whose page is chosen by `name` in the address. */
export function pager(path, query, page, name = "cursor") {
  const link = (text, cursor) => {
    const next = new URLSearchParams(query);
    if (cursor) next.set(name, cursor);
    else next.delete(name);
    return rowLink(text, `#${path}?${next}`);
  };
  const links = [
    query.get(name) && link("‹ Newest"),
    page.next_cursor && link("Older ›", page.next_cursor),
  ].filter(Boolean);
  return links.length ? el("div.pager", links) : null;
}

let plotly = null;

/** Plotly's script is large, so only pages with plots wait for it. */
export function loadPlotly() {
  plotly ??= new Promise((onload, reject) => {
    const onerror = () => {
      plotly = null;
      reject(new Error("The plotting script did not load. Reload the page."));
    };
    document.head.append(el("script", { src: "static/plotly/plotly.min.js", onload, onerror }));
  });
  return plotly;
}
