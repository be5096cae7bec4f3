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
]);

// The paper's regression gives no unit for seepage.
const SIMULATED_UNITS = new Map([
  ["seepage", "m³/year per m"],
  ["total_seepage", "m³/year"],
]);

export function isDam(problem) {
  return ["rockfill-dam", "rsdo"].includes(problem?.type);
}

/** How to show a quantity's name. Names that users chose are shown as they are. */
export function naming(problem, name) {
  if (!isDam(problem)) return { label: name };
  const simulated = problem.model === "simulation" ? SIMULATED_UNITS.get(name) : undefined;
  return { label: words(name), unit: UNITS.get(name) ?? simulated };
}

/** The server's SVG as an element. */
export function sectionElement(text) {
  return new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
}
