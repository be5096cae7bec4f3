// Conditional fields. `schema.tailor(owner, request, enclosing)` gives the schema that holds for the
// request as it is now, or null where the field does not apply. `owner` is the object that the field
// is in, and `enclosing` has every value on the way down to that.

import { el, fill } from "../../views/dom.js";
import { isObject } from "./schema.js";

const refreshers = new WeakMap();

/** A field that is offered only while `test(owner, request)` holds. */
export function onlyIf(schema, test) {
  return { ...schema, tailor: (...given) => (test(...given) ? schema : null) };
}

/**
 * `render(schema, value, change)` makes the field. What stops applying leaves the request, and
 * returns to it if it applies again.
 */
export function tailoredField({ tailor, ...plain }, value, owner, change, render) {
  const element = el("div.tailored");
  let [kept, shown] = [value, undefined];

  refreshers.set(element, (request) => {
    const schema = tailor(owner(), request, enclosing(element, request));
    const [first, same] = [shown === undefined, JSON.stringify(schema) === shown];
    if (same) return false;
    shown = JSON.stringify(schema);
    const fitted = schema ? within(schema, kept) : undefined;
    const edit = (next) => {
      kept = schema?.properties ? { ...without(kept, schema.properties), ...next } : next;
      change(next);
    };
    // What was loaded is never dropped unseen: it is shown as it is, for the server to judge.
    const misfit = first && isGiven(plain, kept) && JSON.stringify(fitted) !== JSON.stringify(kept);
    fill(element, misfit ? render(plain, kept, edit) : schema && render(schema, fitted, edit));
    if (!first) change(fitted);
    return true;
  });
  return element;
}

/** Brings every such field up to date with `request()`, also those that only then appear. */
export function refreshTailored(root, request) {
  const refresh = (element) => root.contains(element) && refreshers.get(element)(request());
  while ([...root.querySelectorAll(".tailored")].filter(refresh).length);
}

/** The names that lead from the request to a field, or to the field around an element. */
export function pathOf(element) {
  const field = element.closest("[data-name]");
  return field ? [...pathOf(field.parentElement), field.dataset.name] : [];
}

/** The values on the way from the request down to a field, or to the field around an element. */
export function enclosing(element, request) {
  let value = request;
  return pathOf(element).map((name) => (value = value?.[name]));
}

export function isGiven(schema, value) {
  const empty =
    value === undefined ||
    value === null ||
    (typeof value === "object" && !Object.keys(value).length);
  return !empty && JSON.stringify(value) !== JSON.stringify(schema.default);
}

/** What a schema can show of a value. */
function within({ properties, items, enum: options }, value) {
  if (options) return options.includes(value) ? value : undefined;
  if (items?.enum && Array.isArray(value)) {
    const offered = value.filter((item) => items.enum.includes(item));
    return offered.length ? offered : undefined;
  }
  if (items?.properties && Array.isArray(value))
    return value.map((item) => within(items, item) ?? {});
  if (!properties || !isObject(value)) return value;
  const entries = Object.entries(value).filter(([name]) => Object.hasOwn(properties, name));
  return entries.length ? Object.fromEntries(entries) : undefined;
}

function without(value, names) {
  const entries = Object.entries(isObject(value) ? value : {});
  return Object.fromEntries(entries.filter(([name]) => !Object.hasOwn(names, name)));
}
