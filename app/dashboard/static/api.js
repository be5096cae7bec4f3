// Requests to the server. All go through `fetch`, so that all can carry the key.

import { el } from "../views/dom.js";
import { parse } from "../views/json.js";
import { askForKey, storedKey } from "./key.js";
import { endOfClick } from "./pointer.js";

const RETRY_MILLISECONDS = 2000;
const PAGE_ROWS = 10_000;

class ApiError extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }

  /** Whether the same request may work later. Status 0 means that no answer came. */
  get transient() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

export async function send(path, { headers, ...options } = {}) {
  for (;;) {
    const key = storedKey();
    const all = { ...headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(path, { ...options, headers: all }).catch(() => {
      options.signal?.throwIfAborted();
      throw new ApiError(0, { detail: "The server cannot be reached." });
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const fallback = { detail: `The server answered ${response.status}.` };
      throw new ApiError(response.status, await response.json().catch(() => fallback));
    }
    if (key === storedKey()) await askForKey();
  }
}

export async function get(path, signal) {
  const text = await (await send(path, { signal })).text();
  await endOfClick();
  signal?.throwIfAborted();
  return parse(text);
}

/** The rows from `start` up to `stop` of a list whose cursor counts them. */
export async function getRows(path, start, stop, signal) {
  let rows = [];
  for (let cursor = start; cursor !== null && cursor < stop;) {
    const page = await get(
      `${path}?cursor=${cursor}&limit=${Math.min(stop - cursor, PAGE_ROWS)}`,
      signal,
    );
    [rows, cursor] = [rows.concat(page.items), page.next_cursor];
  }
  return rows;
}

function sendJson(path, value, signal, method = "POST") {
  const headers = { "Content-Type": "application/json" };
  return send(path, { method, headers, body: JSON.stringify(value), signal });
}

export async function post(path, value = {}) {
  return parse(await (await sendJson(path, value)).text());
}

export function patch(path, value) {
  return sendJson(path, value, undefined, "PATCH");
}

export async function drawBaseline(problem, signal) {
  return (await sendJson("v1/analyses/dam-section", { problem }, signal)).text();
}

export async function download(path, name) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Repeats `step` while it gives milliseconds to wait. It rides out a restart of the server. */
export async function repeat(signal, step) {
  const outage = document.getElementById("outage");
  signal.addEventListener("abort", () => (outage.hidden = true));
  for (let pause = 0; pause !== null;) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (pause && document.hidden) await nextEvent(document, "visibilitychange");
    signal.throwIfAborted();
    try {
      pause = await step();
      outage.hidden = true;
    } catch (error) {
      if (!error.transient) throw error;
      Object.assign(outage, { hidden: false, textContent: `${error.message} Trying again…` });
      pause = RETRY_MILLISECONDS;
    }
  }
}

function nextEvent(target, type) {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
}
