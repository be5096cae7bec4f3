// Which of a dam's options apply.

import { isDam } from "../../views/dam.js";
import { entrySchema, withProperties } from "./schema.js";
import { onlyIf } from "./tailoring.js";

const MAY_VARY = ["upstream_angle", "core_top_width", "material_set", "conductivity"];
const STRAIGHT_STRENGTH = ["cohesion", "friction_angle", "undrained"];
const SETS = { noun: "set", key: "set number" };
// Rows show no hints, so these labels carry the units.
const SOIL_LABELS = {
  unit_weight: "Unit weight (kN/m³)",
  saturated_unit_weight: "Saturated (kN/m³)",
  cohesion: "Cohesion (kPa)",
  friction_angle: "Friction angle (°)",
};

/** The regression takes one upstream angle, and no curved strength. */
export function damSchema(schema) {
  const { baseline, materials, upstream_angle: angle } = schema.properties;
  const set = entrySchema(materials);
  const soils = Object.entries(set.properties).map(([zone, own]) => [zone, soilSchema(own)]);
  const oneAngle = { ...angle, anyOf: angle.anyOf.filter((own) => !own.properties) };
  return withProperties(schema, {
    baseline: { ...baseline, open: true, anyOf: baseline.anyOf.map(baselineSchema) },
    materials: {
      ...materials,
      ...SETS,
      additionalProperties: withProperties(set, Object.fromEntries(soils)),
    },
    prices_by_set: { ...schema.properties.prices_by_set, ...SETS },
    upstream_angle: { ...angle, tailor: (own) => (own.model === "regression" ? oneAngle : angle) },
  });
}

function soilSchema(plain) {
  const labelled = (name) => ({ ...plain.properties[name], label: SOIL_LABELS[name] });
  const soil = withProperties(plain, each(Object.keys(SOIL_LABELS), labelled));
  return withProperties(soil, {
    power_law: ofDam(soil.properties.power_law, (dam) => dam.model !== "regression"),
    ...each(STRAIGHT_STRENGTH, (name) => onlyIf(soil.properties[name], (own) => !own.power_law)),
  });
}

/** It takes an option only while that option varies. */
function baselineSchema(own) {
  const field = (name) => ofDam(own.properties[name], (dam) => typeof dam[name] === "object");
  return own.properties ? withProperties(own, each(MAY_VARY, field)) : own;
}

/** Offered while the dam that it belongs to passes the test. An experiment may hold several. */
function ofDam(schema, test) {
  return onlyIf(schema, (owner, request, enclosing) => test(enclosing.findLast(isDam) ?? {}));
}

function each(names, make) {
  return Object.fromEntries(names.map((name) => [name, make(name)]));
}
