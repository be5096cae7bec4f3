// Turns a schema and a value into labelled fields. Each carries its name in `data-name`, so that
// its path in the request can be read from the page.

import { el, fill, newId } from "../../views/dom.js";
import { words } from "../../views/format.js";
import { button, select, serverText } from "../../views/widgets.js";
import { INPUTS } from "./inputs.js";
import * as schemas from "./schema.js";
import { isGiven, tailoredField } from "./tailoring.js";

const GROUPS = { object: propertyFields, list: listRows, map: mapRows };

/**
 * `slot` is `{ name, label, required, change, memory }`. `change` is told each new value, and
 * `memory` keeps what each variant held, for when it is chosen again.
 */
function field(schema, value, slot) {
  const variants = schemas.variantsOf(schema);
  const known = value ?? (value === null && variants.some(isNull) ? null : schema.default);
  const missing = known === undefined || known === null;
  const { memory = new Map() } = slot;
  let latest = known;
  const change = (next) => slot.change((latest = next));

  function render(variant, own) {
    const choose = (next) => {
      memory.set(variants.indexOf(variant), latest);
      change(memory.get(variants.indexOf(next)) ?? schemas.startingValue(next, latest));
      const fresh = render(next, latest);
      fresh.dataset.name = element.dataset.name;
      element.replaceWith(fresh);
      if (fresh.matches("details")) fresh.open = true;
      fresh.querySelector(".variant").focus();
    };
    const options = variants.map((option) => [option, schemas.variantName(option)]);
    const attributes = { class: "variant", "aria-label": `${slot.label}: kind` };
    const chooser = options.length > 1 && select(options, variant, choose, attributes);
    const isGroup = schemas.kindOf(variant) in GROUPS;
    const element = (isGroup ? group : single)(variant, own, { ...slot, change }, chooser);
    element.toggleAttribute("data-required", Boolean(slot.required));
    return element;
  }

  const variant = missing
    ? (variants.find(isNull) ?? variants[0])
    : (variants.find((option) => schemas.fits(option, known)) ?? mistyped(variants, known));
  return render(variant, value ?? undefined);
}

function isNull(schema) {
  return schema.type === "null";
}

/** Text stays in its number's input; any other misfit is shown as JSON. Nothing is dropped. */
function mistyped(variants, value) {
  const numeric = variants.find((variant) => schemas.kindOf(variant) === "number");
  return (typeof value === "string" && numeric) || {};
}

function single(schema, value, { name, label, change }, chooser) {
  const [id, hintId, kind] = [newId(), newId(), schemas.kindOf(schema)];
  const attributes = { id, "aria-label": label, "aria-describedby": hintId };
  const control =
    kind === "range"
      ? rangeInputs(schema, value, change, attributes)
      : INPUTS[kind](schema, value, change, attributes);
  return el(
    `div.field.of-${kind}`,
    { "data-name": name },
    el("label", { for: id, title: schema.description }, label),
    el("div.control", chooser, control),
    hint(schema, hintId),
  );
}

function rangeInputs(schema, value, change, attributes) {
  let range = value ?? schema.default ?? {};
  const end = (name, id) => {
    const own = { ...attributes, id, "aria-label": `${attributes["aria-label"]} ${name}` };
    const set = (next) => change((range = { ...range, [name]: next }));
    return INPUTS.number({}, range[name], set, own);
  };
  return [end("lower", attributes.id), el("span.quiet", "to"), end("upper", null)];
}

/** A group is folded away unless it must be filled in, has been, or holds defaults worth seeing. */
function group(schema, value, { name, label, required, change }, chooser) {
  const kind = schemas.kindOf(schema);
  const content = GROUPS[kind](schema, value ?? schema.default ?? undefined, change);
  const lead = el("div.lead", chooser, hint(schema));
  const optional = schema.folded && content.childElementCount > 0;
  const body = optional ? el("details", el("summary", "Options"), content) : content;
  const filled = Object.keys(value ?? {}).length > 0;
  const plain = kind === "object" && !chooser && !schema.optional;
  const open = required || filled || plain || schema.open || schema.folded;
  const attributes = { "data-name": name, open: Boolean(open) };
  return el(`details.group.of-${kind}`, attributes, el("summary", label), lead, body);
}

function hint({ description = "" }, id) {
  // The field itself shows its default, and has its own words for null.
  const text = description
    .replace(/\s*Default: `.*`\.$/, "")
    .replace(/\bNull means\b/, "Empty means")
    .replace(/\bnull\b/gi, "“none”");
  return el("p.hint", { id }, serverText(text));
}

export function propertyFields({ properties, required = [], more = [], optional }, value, change) {
  let object = { ...value };
  // A single field after a group would seem to belong to it. What is required comes first.
  const rank = ([name, own]) => {
    const kind = schemas.kindOf(schemas.variantsOf(own)[0]);
    return kind in GROUPS || kind === "json" ? 2 : Number(!required.includes(name));
  };
  const make = ([name, own]) => {
    const set = (next) => {
      object = { ...object, [name]: next };
      change(
        optional && !Object.values(object).some((part) => isGiven({}, part)) ? undefined : object,
      );
    };
    const slot = { name, label: own.label ?? words(name), required: required.includes(name) };
    const render = (schema, given, onchange) => field(schema, given, { ...slot, change: onchange });
    const given = Object.hasOwn(object, name) ? object[name] : undefined;
    return own.tailor
      ? tailoredField(own, given, () => object, set, render)
      : render(own, given, set);
  };
  const all = Object.entries(properties)
    .filter(([, own]) => !("const" in own))
    .sort((a, b) => rank(a) - rank(b));
  const rare = all.filter(([name]) => more.includes(name));
  const open = rare.some(([name, own]) => isGiven(own, object[name]) && object[name] !== true);
  const summary = el(
    "summary",
    rare.map(([name], at) => (at ? words(name).toLowerCase() : words(name))).join(", "),
  );
  const folded =
    rare.length > 0 && el("details.more", { open }, summary, el("div.fields", rare.map(make)));
  return el("div.fields", all.filter((entry) => !rare.includes(entry)).map(make), folded);
}

function listRows({ items, noun }, value, change) {
  const entries = (value ?? []).map((item) => ({ item }));
  const row = (entry, index, changed) =>
    field(items, entry.item, {
      name: index,
      label: `Item ${index + 1}`,
      required: true,
      memory: (entry.memory ??= new Map()),
      change: (item) => changed(Object.assign(entry, { item })),
    });
  const empty = items.properties ? {} : null;
  return rows(entries, { items, noun }, row, () =>
    change(entries.map(({ item }) => item ?? empty)),
  );
}

function mapRows(schema, value, change) {
  const entries = Object.entries(value ?? {}).map(([name, item]) => ({ name, item }));
  const items = schemas.entrySchema(schema);
  const row = (entry, _, changed) => {
    const oninput = () => {
      entry.name = key.nextElementSibling.dataset.name = key.value;
      changed();
    };
    const attributes = {
      value: entry.name,
      placeholder: schema.key ?? "name",
      "aria-label": "Name",
      oninput,
    };
    const key = el("input.key", attributes);
    const set = (item) => changed(Object.assign(entry, { item }));
    const slot = { name: entry.name ?? "", label: entry.name ?? "Value", required: true };
    return [
      key,
      field(items, entry.item, { ...slot, change: set, memory: (entry.memory ??= new Map()) }),
    ];
  };
  const shared = () => Object.keys(entries[0]?.item ?? {}).map((name) => [name, null]);
  const template = schema.alike && (() => Object.fromEntries(shared()));
  const element = rows(entries, { items, noun: schema.noun, template }, row, () => {
    const names = entries.map(({ name }) => name);
    element.querySelectorAll(":scope > .row > .key").forEach((key, index) => {
      const repeated = key.value && names.indexOf(key.value) < index;
      key.setCustomValidity(repeated ? "This name is used twice." : "");
    });
    const given = entries.filter(({ name, item }) => name || item !== undefined);
    change(Object.fromEntries(given.map(({ name = "", item = null }) => [name, item])));
  });
  return element;
}

/** Rows that can be added and removed. `entries` is edited in place, and `changed` then called. */
function rows(entries, { items, noun, template }, row, changed) {
  const element = el("div.rows");
  const edit = (start, count, ...added) => {
    entries.splice(start, count, ...added);
    render();
    changed();
    (added.length ? first(add.previousElementSibling) : add).focus();
  };
  const first = (added) => added.querySelector("input") ?? added.querySelector("select");
  const blank = () => ({
    item: template?.() ?? schemas.startingValue(schemas.variantsOf(items)[0]),
  });
  const add = button(noun ? `+ Add ${noun}` : "+ Add", () => edit(entries.length, 0, blank()), {
    class: "link",
  });
  const remove = (index) =>
    button("×", () => edit(index, 1), {
      class: "remove",
      "aria-label": `Remove ${noun ?? "item"} ${index + 1}`,
    });
  const render = () =>
    fill(
      element,
      entries.map((e, i) => el("div.row", row(e, i, changed), remove(i))),
      add,
    );
  return render();
}
