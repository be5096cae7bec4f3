// The cells that tables of quantities share.

import { naming } from "./dam.js";
import { el } from "./dom.js";
import { NOTHING, number } from "./format.js";

export function quantityName(problem, name, remark) {
  const { label, unit } = naming(problem, name);
  const small = [unit, remark].filter(Boolean).join(", ");
  return [label, small ? [" ", el("small", small)] : null];
}

/** A percentage that is positive where better, in words, so that colour is not its only sign. */
export function improvement(percent) {
  if (!Number.isFinite(percent)) return NOTHING;
  if (Math.abs(percent) < 0.005) return "same";
  const verdict = percent > 0 ? "better" : "worse";
  return el(`span.${verdict}`, `${number(Math.abs(percent), 3)}% ${verdict}`);
}
