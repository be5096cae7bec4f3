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
  undrained_strength: "Undrained strength (kPa)",
  thickness: "Thickness (m)",
  conductivity: "Conductivity (m/year)",
};

/** The regression takes one upstream angle, no curved strength and no layers. */
export function damSchema(schema) {
  const { baseline, materials, foundation_layers: layers } = schema.properties;
  const { upstream_angle: angle, seismic_pool: pool } = schema.properties;
  const set = entrySchema(materials);
  const soils = each(Object.keys(set.properties), (zone) =>
    soilSchema(set.properties[zone], () => zone === "core"),
  );
  const layer = soilSchema(layers.items, (own) => Boolean(own.conductivity));
  const oneAngle = { ...angle, anyOf: angle.anyOf.filter((own) => !own.properties) };
  return withProperties(schema, {
    baseline: { ...baseline, open: true, anyOf: baseline.anyOf.map(baselineSchema) },
    materials: {
      ...materials,
      ...SETS,
      additionalProperties: withProperties(set, soils),
    },
    foundation_layers: onlyIf({ ...layers, noun: "layer", items: layer }, isSimulated),
    seismic_pool: onlyIf(pool, (dam) => typeof dam.seismic_coefficient === "number"),
    prices_by_set: { ...schema.properties.prices_by_set, ...SETS },
    upstream_angle: { ...angle, tailor: (own) => (own.model === "regression" ? oneAngle : angle) },
  });
}

/** `conducts(soil)` says whether it is in the seepage analysis. */
function soilSchema(plain, conducts) {
  const labelled = (name) => ({ ...plain.properties[name], label: SOIL_LABELS[name] });
  const soil = withProperties(plain, each(Object.keys(SOIL_LABELS), labelled));
  return withProperties(soil, {
    power_law: ofDam(soil.properties.power_law, isSimulated),
    anisotropy: onlyIf(soil.properties.anisotropy, conducts),
    ...each(STRAIGHT_STRENGTH, (name) => onlyIf(soil.properties[name], (own) => !own.power_law)),
  });
}

function isSimulated(dam) {
  return dam.model !== "regression";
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
