// The controls for single values. An empty one gives undefined, which leaves the default.

import { el } from "../../views/dom.js";
import { select } from "../../views/widgets.js";

/** Each is `(schema, value, change, attributes) => element`. */
export const INPUTS = {
  fixed: () => null,
  number: (...given) => textInput(String, readNumber, ...given),
  string: (...given) => textInput(String, (text) => text, ...given),
  numbers: (...given) => textInput((value) => [value].flat().join("; "), readNumbers, ...given),
  values,
  choice,
  pick,
  choices,
  boolean,
  json,
};

/** Text that is no number goes to the server as it is, whose answer names the mistake. */
function readNumber(text) {
  const value = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
  const losesDigits = /^\s*\d+\s*$/.test(text) && !Number.isSafeInteger(value);
  return Number.isFinite(value) && !losesDigits ? value : text;
}

/** One number, or a list. A bare comma may be a decimal or a thousands mark, so it parts nothing. */
function readNumbers(text) {
  const parts = text.split(/;|,\s/).filter((part) => part.trim());
  return parts.length > 1 ? parts.map(readNumber) : readNumber(text);
}

function textInput(write, read, schema, value, change, attributes) {
  const text = (own) => (own === undefined || own === null ? "" : write(own));
  return el("input", {
    value: text(value ?? schema.default),
    placeholder: text(schema.default),
    autocomplete: "off",
    spellcheck: "false",
    oninput: ({ target }) => change(target.value.trim() ? read(target.value) : undefined),
    ...attributes,
  });
}

/** Numbers may also be parted as bounds are and as designs are shown, by semicolons. */
function values(schema, value, change, attributes) {
  const numeric = schema.items.type !== "string";
  const readItem = numeric ? readNumber : String;
  const read = (text) =>
    text
      .split(numeric && text.includes(";") ? ";" : ",")
      .map((part) => part.trim())
      .filter(Boolean)
      .map(readItem);
  const own = {
    ...attributes,
    placeholder: numeric ? "1, 2, …" : "a, b, …",
  };
  return textInput((list) => list.join(", "), read, schema, value, change, own);
}

function choice(schema, value, change, attributes) {
  const chosen = value ?? schema.default ?? undefined;
  const options = schema.enum.map((option) => [option, option]);
  if (chosen === undefined || "unset" in schema)
    options.unshift([undefined, schema.unset ?? "automatic"]);
  return select(options, chosen, change, attributes);
}

/** One of `options`, each `[value, text]`. A value that is none of them is called `other`. */
function pick({ options, other }, value, change, attributes) {
  const listed = value === undefined || options.some(([own]) => own === value);
  return select(
    [[undefined, "none"], ...(listed ? [] : [[value, other]]), ...options],
    value,
    change,
    attributes,
  );
}

function choices(schema, value, change, attributes) {
  const box = (option) => el("input", { type: "checkbox", checked: value?.includes(option) });
  const boxes = schema.items.enum.map(box);
  const onchange = () => {
    const chosen = schema.items.enum.filter((_, index) => boxes[index].checked);
    change(chosen.length ? chosen : undefined);
  };
  const labels = schema.items.enum.map((option, index) => el("label", boxes[index], option));
  return el("div.labels", { role: "group", onchange, ...attributes }, labels);
}

function boolean(schema, value, change, attributes) {
  const unset = schema.default === undefined ? [[undefined, "automatic"]] : [];
  return select(
    [...unset, [true, "yes"], [false, "no"]],
    value ?? schema.default,
    change,
    attributes,
  );
}

/** For whatever no other control can show. */
function json(schema, value, change, attributes) {
  const read = (text) => {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  };
  return textInput(JSON.stringify, read, schema, value, change, { ...attributes, class: "code" });
}
