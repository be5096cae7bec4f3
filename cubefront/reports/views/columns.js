// A front as columns: one for each objective, variable, element of a vector and detail.

import { naming } from "./dam.js";
import { denoised, number, valueText } from "./format.js";

class Column {
  /** The labels of a choice, in the order of their positions; empty for numbers. */
  labels = [];

  constructor(problem, group, name, { goal, index }) {
    const { label, unit } = naming(problem, name);
    Object.assign(this, { group, name, goal, index, unit });
    this.label = index === undefined ? label : `${label}[${index}]`;
    this.title = unit ? `${this.label} (${unit})` : this.label;
  }

  value(design) {
    const value = design[this.group][this.name];
    return (this.index === undefined ? value : value?.[this.index]) ?? null;
  }

  text(design) {
    return valueText(this.value(design));
  }

  /** The value as a number, to plot or to sort by. */
  position(design) {
    const value = this.value(design);
    return typeof value === "string" ? this.labels.indexOf(value) : denoised(value);
  }

  /** The least and the greatest position among some designs. */
  extent(designs) {
    const positions = designs.map((design) => this.position(design)).filter((p) => p !== null);
    return positions.length ? [Math.min(...positions), Math.max(...positions)] : [0, 0];
  }

  /** The ends of `extent` as text. Beside the other end, a negligible one reads 0. */
  extentText(designs) {
    const ends = this.extent(designs);
    return ends.map((end) => number(Math.abs(end) < 1e-6 * (ends[1] - ends[0]) ? 0 : end, 4));
  }

  learnLabels(designs) {
    if (typeof this.value(designs[0]) !== "string") return;
    this.labels = [...new Set(designs.map((design) => this.value(design)))].sort();
  }
}

export function columnsOf(problem, { goals, solutions: [design] }) {
  const column = (group, name, options = {}) => new Column(problem, group, name, options);
  const variables = Object.entries(design.variables).flatMap(([name, value]) =>
    Array.isArray(value)
      ? value.map((_, index) => column("variables", name, { index }))
      : column("variables", name),
  );
  return [
    ...Object.entries(goals).map(([name, goal]) => column("objectives", name, { goal })),
    ...variables,
    ...Object.keys(design.details).map((name) => column("details", name)),
  ];
}
