// What a JSON Schema means for a form. A form's own schema may add these keywords:
//   kind, label, variant   a control of inputs.js; the field's label; its name among the variants
//   open, folded, more     a group starts open; its fields are folded; these fields are
//   optional               an object whose fields are all empty is left out
//   noun, key, unset       what a list holds; what names a map's entry; a choice that is not made
//   alike                  a new entry of a map starts with the names that the first has
//   tailor                 see tailoring.js

export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** An object's schema with other schemas for some of its properties. */
export function withProperties(schema, changes) {
  const merged = Object.entries(schema.properties).map(([name, own]) => [
    name,
    changes[name] ?? own,
  ]);
  return { ...schema, properties: Object.fromEntries(merged) };
}

export function kindOf(schema) {
  if (schema.kind) return schema.kind;
  if (schema.type === "null" || "const" in schema) return "fixed";
  if (schema.enum) return "choice";
  if (schema.type === "number" || schema.type === "integer") return "number";
  if (schema.type === "string" || schema.type === "boolean") return schema.type;
  if (`${Object.keys(schema.properties ?? {})}` === "lower,upper") return "range";
  if (schema.properties) return "object";
  if (schema.items?.enum) return "choices";
  if (schema.items) return ["number", "string"].includes(kindOf(schema.items)) ? "values" : "list";
  return entrySchema(schema) ? "map" : "json";
}

/** The schema of each value in a map. */
export function entrySchema({ patternProperties = {}, additionalProperties }) {
  return [...Object.values(patternProperties), additionalProperties].find(isObject);
}

/** The forms that a value may take. Where null is the default, an empty input already says it. */
export function variantsOf({ anyOf, oneOf, ...shared }) {
  const all = anyOf ?? oneOf ?? [{}];
  const given = all.filter((variant) => variant.type !== "null");
  const optional = (shared.default ?? null) === null && !given.some((v) => v.properties);
  return (optional ? given : all).map((variant) => ({
    ...variant,
    ...shared,
    description: typeOf(variant)
      ? variant.description
      : (shared.description ?? variant.description),
    default: fits(variant, shared.default) ? shared.default : undefined,
  }));
}

/** The `type` that selects a problem, an algorithm or a kind of variable. */
export function typeOf(schema) {
  return schema.properties?.type?.const;
}

export function variantName(schema) {
  const names = { number: "number", string: "text", range: "range", map: "table", object: "set" };
  const lists = { values: schema.items?.type === "string" ? "labels" : "numbers", list: "rows" };
  const own = schema.type === "null" ? "none" : (schema.variant ?? typeOf(schema) ?? schema.const);
  return own ?? { ...names, ...lists }[kindOf(schema)] ?? "other";
}

/** Whether a control of this schema can show the value. It may still be a mistake. */
export function fits(schema, value) {
  switch (kindOf(schema)) {
    case "fixed":
      return value === (schema.const ?? null);
    case "choice":
      return schema.enum.includes(value);
    case "number":
    case "string":
    case "boolean":
      return typeof value === kindOf(schema);
    case "values":
      return Array.isArray(value) && value.every((v) => fits(schema.items, v) && !/,/.test(v));
    case "choices":
    case "list":
      return Array.isArray(value);
    case "numbers":
      return !isObject(value);
    case "json":
    case "pick":
      return true;
    default:
      return (
        isObject(value) && (!typeOf(schema) || (value.type ?? typeOf(schema)) === typeOf(schema))
      );
  }
}

/** A first value for a variant that was just chosen, which keeps what it can of the last one. */
export function startingValue(schema, last) {
  const number = [last?.lower, last?.[0], last].find((value) => typeof value === "number");
  switch (kindOf(schema)) {
    case "fixed":
      return schema.const ?? null;
    case "number":
      return number ?? schema.default;
    case "range":
      return { lower: number, upper: number };
    case "values":
      if (schema.items.type === "string" && isObject(last)) return Object.keys(last);
      return fits(schema.items, number) ? [number] : [];
    case "object": {
      const related = schema.properties.variables && last?.variables;
      if (schema.example && !related) return schema.example;
      return { ...carried(schema, isObject(last) ? last : {}), type: typeOf(schema) };
    }
    case "list":
      return kindOf(schema.items) === "values" ? [Array.isArray(last) ? last : []] : schema.default;
    case "map": {
      const labels = schema.alike && Array.isArray(last) ? last : [];
      return Object.fromEntries(labels.map((label) => [label, {}]));
    }
    default:
      return schema.default;
  }
}

/** The parts of a value that a schema has fields for. */
function carried({ properties, items }, value) {
  if (items && Array.isArray(value)) return value.map((item) => carried(items, item));
  if (!properties || !isObject(value)) return value;
  const shared = Object.entries(value).filter(([name]) => Object.hasOwn(properties, name));
  return Object.fromEntries(shared.map(([name, own]) => [name, carried(properties[name], own)]));
}
