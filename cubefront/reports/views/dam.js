// What the views know about dams: the words and units for their quantities.

import { words } from "./format.js";

const UNITS = new Map([
  ["core_angle", "° from vertical"],
  ["downstream_angle", "° from vertical"],
  ["upstream_angle", "° from vertical"],
  ["core_top_width", "m"],
  ["conductivity", "m/year"],
  ["cost", "per m"],
  ["core_slope", "H:V"],
  ["downstream_slope", "H:V"],
  ["upstream_slope", "H:V"],
  ["yield_acceleration", "g"],
]);

// The paper's regression gives no unit for seepage.
const SIMULATED_UNITS = new Map([
  ["seepage", "m³/year per m"],
  ["total_seepage", "m³/year"],
]);

const LOAD_CASES = [
  ["factor_of_safety", "Downstream", "full pool"],
  ["upstream_factor_of_safety", "Upstream", "steady pool"],
  ["drawdown_factor_of_safety", "Rapid drawdown"],
  ["seismic_factor_of_safety", "Earthquake"],
  ["construction_factor_of_safety", "End of construction"],
];
const GRADIENTS = ["core_gradient", "exit_gradient"];

export function isDam(problem) {
  return ["rockfill-dam", "rsdo"].includes(problem?.type);
}

/** How to show a quantity's name. Names that users chose are shown as they are. */
export function naming(problem, name) {
  if (!isDam(problem)) {
    const declared = [problem?.variables ?? [], problem?.objectives ?? []].flat();
    return { label: name, unit: declared.find((quantity) => quantity.name === name)?.unit };
  }
  const simulated = problem.model === "simulation" ? SIMULATED_UNITS.get(name) : undefined;
  return { label: words(name), unit: UNITS.get(name) ?? simulated };
}

/**
 * A simulated design's load cases, each with its factor on circles and on non-circular surfaces,
 * and last its gradients. A margin is negative where a limit is missed.
 */
export function loadCases(problem, design, baseline) {
  if (!isDam(problem) || problem.model !== "simulation") return [];
  const valueOf = (of, name) => of?.objectives[name] ?? of?.details[name] ?? null;
  const check = (name, limitName = name, sign = 1) => {
    const value = valueOf(design, name);
    const posted = name in design.constraints ? problem.limits[limitName] : null;
    const margin = design.margins?.[name] ?? null;
    const implied = value === null || margin === null ? null : value - sign * margin;
    // A spec leaves out its newer limits while they have their defaults.
    const stated = posted === undefined ? implied : posted;
    const limit = posted === "baseline" ? (implied ?? valueOf(baseline, name)) : stated;
    const known = value === null || limit === null ? null : sign * (value - limit);
    return { value, limit, margin: margin ?? known };
  };
  const cases = LOAD_CASES.map(([name, label, remark]) => {
    const [circle, other] = [check(name), check(`noncircular_${name}`, name)];
    const margins = [circle.margin, other.value === null ? null : other.margin];
    const margin = circle.margin === null ? null : Math.min(...margins.filter((m) => m !== null));
    const quake = name.startsWith("seismic") && `${problem.seismic_coefficient} g`;
    return { ...circle, label, remark: quake || remark, noncircular: other.value, margin };
  });
  const reserve = ({ limit, margin }) => (margin === null ? Infinity : margin / limit);
  const least = cases.reduce((one, other) => (reserve(other) < reserve(one) ? other : one));
  least.governs = least.margin !== null;
  const gradients = GRADIENTS.map((name) => ({ ...check(name, name, -1), label: words(name) }));
  return [...cases, ...gradients].filter(({ value, margin }) => value !== null || margin !== null);
}

/** The server's SVG as an element. */
export function sectionElement(text) {
  return new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
}
