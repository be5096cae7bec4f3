// Turns a schema and a value into labelled fields. Each carries its name in `data-name`, so that
// its path in the request can be read from the page.

import { el, fill, newId } from "../../views/dom.js";
import { words } from "../../views/format.js";
import { button, select } from "../../views/widgets.js";
import { INPUTS } from "./inputs.js";
import * as schemas from "./schema.js";

const GROUPS = { object: propertyFields, list: listRows, map: mapRows };

/** `slot` is `{ name, label, required, change }`; `change` is told each new value. */
function field(schema, value, slot) {
  const variants = schemas.variantsOf(schema);
  const known = value ?? (value === null && variants.some(isNull) ? null : schema.default);
  const missing = known === undefined || known === null;
  let latest = known;
  const change = (next) => slot.change((latest = next));

  function render(variant, own) {
    const choose = (next) => {
      change(schemas.startingValue(next, latest));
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
  const open = required || filled || schema.folded || (kind === "object" && !chooser);
  const attributes = { "data-name": name, open: Boolean(open) };
  return el(`details.group.of-${kind}`, attributes, el("summary", label), lead, body);
}

function hint({ description = "" }, id) {
  const parts = description.split("`").map((part, i) => (i % 2 ? el("code", part) : part));
  return el("p.hint", { id }, parts);
}

export function propertyFields({ properties, required = [] }, value, change) {
  let object = { ...value };
  // A single field after a group would seem to belong to it. What is required comes first.
  const rank = ([name, own]) => {
    const kind = schemas.kindOf(schemas.variantsOf(own)[0]);
    return kind in GROUPS || kind === "json" ? 2 : Number(!required.includes(name));
  };
  const fields = Object.entries(properties)
    .filter(([, own]) => !("const" in own))
    .sort((a, b) => rank(a) - rank(b))
    .map(([name, own]) =>
      field(own, object[name], {
        name,
        label: words(name),
        required: required.includes(name),
        change: (next) => change((object = { ...object, [name]: next })),
      }),
    );
  return el("div.fields", fields);
}

function listRows({ items }, value, change) {
  const entries = (value ?? []).map((item) => ({ item }));
  const row = (entry, index, changed) =>
    field(items, entry.item, {
      name: index,
      label: `Item ${index + 1}`,
      required: true,
      change: (item) => changed(Object.assign(entry, { item })),
    });
  return rows(entries, items, row, () => change(entries.map(({ item }) => item ?? null)));
}

function mapRows(schema, value, change) {
  const entries = Object.entries(value ?? {}).map(([name, item]) => ({ name, item }));
  const items = schemas.entrySchema(schema);
  const row = (entry, _, changed) => {
    const oninput = () => {
      entry.name = key.nextElementSibling.dataset.name = key.value;
      changed();
    };
    const attributes = { value: entry.name, placeholder: "name", "aria-label": "Name", oninput };
    const key = el("input.key", attributes);
    const set = (item) => changed(Object.assign(entry, { item }));
    const slot = { name: entry.name ?? "", label: entry.name ?? "Value", required: true };
    return [key, field(items, entry.item, { ...slot, change: set })];
  };
  const element = rows(entries, items, row, () => {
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
function rows(entries, items, row, changed) {
  const element = el("div.rows");
  const edit = (start, count, ...added) => {
    entries.splice(start, count, ...added);
    render();
    changed();
    (added.length ? add.previousElementSibling.querySelector("input, select") : add).focus();
  };
  const blank = () => ({ item: schemas.startingValue(schemas.variantsOf(items)[0]) });
  const add = button("+ Add", () => edit(entries.length, 0, blank()), { class: "link" });
  const remove = (index) =>
    button("×", () => edit(index, 1), { class: "remove", "aria-label": `Remove ${index + 1}` });
  const render = () =>
    fill(element, entries.map((e, i) => el("div.row", row(e, i, changed), remove(i))), add);
  return render();
}
