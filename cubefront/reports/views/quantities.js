// A problem's quantities: their names, bounds and constraints.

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

/** A variable's `{ lower, upper }` where the problem states them. An element reads `ribs[0]`. */
export function boundsOf(problem, name) {
  const declared = (own) => problem.variables?.find((v) => v.name === own) ?? problem[own];
  const [, vector, index] = /^(.*)\[(\d+)\]$/.exec(name) ?? [];
  const own = declared(name) ?? declared(vector) ?? {};
  const values = Array.isArray(own) ? own : own.values;
  if (Array.isArray(values) && typeof values[0] === "number") {
    return { lower: Math.min(...values), upper: Math.max(...values) };
  }
  const { lower, upper } = own;
  const [least, greatest] = [lower, upper].map((end) => elementOf(end, index));
  return typeof least === "number" && typeof greatest === "number"
    ? { lower: least, upper: greatest }
    : null;
}

/** A vector's bound is one number for all its elements, or a list. */
export function elementOf(bound, index) {
  return Array.isArray(bound) ? bound[index] : bound;
}

/** The problem's own constraints, each with the name that it has in results. */
export function constraintsOf({ constraints = [] }) {
  const taken = new Set(constraints.map(({ name }) => name));
  return constraints.map((own, index) => ({
    ...own,
    name: own.name ?? untaken(`c${index + 1}`, taken),
  }));
}

/** The server's way to keep names apart. */
export function untaken(name, taken) {
  return taken.has(name) ? untaken(`${name}_`, taken) : name;
}

/** Whether a constraint takes a tolerance: an `==` of numbers, outside any bracket or branch. */
export function isEquality(formula) {
  const outer = formula.replace(/\([^()]*\)|\[[^[\]]*\]/g, "_");
  if (outer !== formula) return isEquality(outer);
  if (/\b(or|not|if)\b|\?/.test(formula)) return false;
  return formula
    .split(/\band\b/)
    .some((part) => /(?<![<>!])=(?![<>])/.test(part) && !/['"]/.test(part));
}
