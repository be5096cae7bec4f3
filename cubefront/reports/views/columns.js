// A front as columns: one for each objective, variable, element of a vector, detail and margin.

import { naming } from "./dam.js";
import { denoised, number, valueText } from "./format.js";
import { untaken } from "./quantities.js";

export class Column {
  /** The labels of a choice, in the order of their positions; empty for numbers. */
  labels = [];

  /** An item's value is `item[group][name]`, or that vector's element at `index`. */
  constructor(group, name, { label = name, unit, goal, index, logarithmic }) {
    Object.assign(this, { group, name, goal, index, unit, logarithmic });
    const element = index === undefined ? "" : `[${index}]`;
    /** Its name in the CSV, and so in limits. */
    this.key = group === "margins" ? `margin[${name}]` : name + element;
    this.label = group === "margins" ? `${label} margin` : label + element;
    this.title = unit ? `${this.label} (${unit})` : this.label;
    /** What makes an objective one to minimize. */
    this.sign = goal === "maximize" ? -1 : 1;
  }

  value(design) {
    const value = design[this.group]?.[this.name];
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

  /** Each label has its place on it, also one that these designs lack. */
  scale(designs) {
    const { length } = this.labels;
    return new Scale(length ? [0, length - 1] : this.extent(designs), this.logarithmic);
  }

  /** The ends of `extent` as text. Beside the other end, a negligible one reads 0. */
  extentText(designs) {
    const ends = this.extent(designs);
    const negligible = this.logarithmic ? 0 : 1e-6 * (ends[1] - ends[0]);
    return ends.map((end) => number(Math.abs(end) < negligible ? 0 : end, 4));
  }

  learnLabels(designs) {
    const isLabel = (design) => typeof this.value(design) === "string";
    const known = designs.find((design) => this.value(design) !== null);
    if (!known || !isLabel(known)) return;
    this.labels = [...new Set(designs.filter(isLabel).map((design) => this.value(design)))].sort();
  }
}

/** Positions as shares, from 0 at the lower end to 1 at the upper. */
class Scale {
  constructor([low, high], logarithmic) {
    Object.assign(this, { low, high, logarithmic: logarithmic && low > 0 && high > 2 * low });
  }

  share(position) {
    const scaled = (value) => (this.logarithmic ? Math.log(Math.max(value, this.low)) : value);
    const [low, high, own] = [this.low, this.high, position].map(scaled);
    return high > low ? (own - low) / (high - low) : 0.5;
  }

  /** The position at a share, to about three digits. */
  at(share) {
    const { low, high } = this;
    if (this.logarithmic) return Number((low * (high / low) ** share).toPrecision(3));
    const decimals = Math.min(Math.max(2 - Math.floor(Math.log10(high - low || 1)), 0), 100);
    return Number((low + (high - low) * share).toFixed(decimals));
  }
}

export function columnsOf(problem, { goals, solutions: [design] }) {
  const column = (group, name, more) =>
    new Column(group, name, { ...naming(problem, name), ...more });
  const variables = Object.entries(design.variables).flatMap(([name, value]) => {
    const logarithmic = problem.variables?.find((own) => own.name === name)?.scale === "log";
    return Array.isArray(value)
      ? value.map((_, index) => column("variables", name, { index, logarithmic }))
      : column("variables", name, { logarithmic });
  });
  const columns = [
    ...Object.entries(goals).map(([name, goal]) => column("objectives", name, { goal })),
    ...variables,
    ...Object.keys(design.details).map((name) => column("details", name)),
    ...Object.keys(design.margins ?? {}).map((name) => column("margins", name)),
  ];
  const taken = new Set();
  for (const own of columns) {
    if (own.group === "details") taken.add("violation").add("feasible");
    taken.add((own.key = untaken(own.key, taken)));
  }
  return columns;
}
