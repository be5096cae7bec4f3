// What a JSON Schema means for a form.

export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function kindOf(schema) {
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
    description: typeOf(variant) ? variant.description : (shared.description ?? variant.description),
    default: fits(variant, shared.default) ? shared.default : undefined,
  }));
}

/** The `type` that selects a problem, an algorithm or a kind of variable. */
export function typeOf(schema) {
  return schema.properties?.type?.const;
}

export function variantName(schema) {
  const names = { number: "number", string: "text", range: "range", map: "table", object: "set" };
  const lists = { values: schema.items?.type === "string" ? "labels" : "list" };
  const own = schema.type === "null" ? "none" : (typeOf(schema) ?? schema.const);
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
    case "json":
      return true;
    default:
      return isObject(value) && (!typeOf(schema) || (value.type ?? typeOf(schema)) === typeOf(schema));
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
      return fits(schema.items, number) ? [number] : [];
    case "object": {
      const shared = Object.entries(isObject(last) ? last : {}).filter(([n]) => schema.properties[n]);
      return schema.example ?? { ...Object.fromEntries(shared), type: typeOf(schema) };
    }
    case "map":
      return {};
    default:
      return schema.default;
  }
}
