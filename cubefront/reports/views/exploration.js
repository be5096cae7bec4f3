// What the views of one front share: its designs, the weights and limits, and the chosen design.

import { columnsOf } from "./columns.js";
import { number } from "./format.js";
import { recommend } from "./recommend.js";

export class Exploration {
  /** For a column of numbers `{ min, max }`, either optional; for one of labels `{ labels }`. */
  filters = new Map();
  /** By objective; one that is left out has the weight 1. */
  weights = new Map();
  /** Evaluated designs, oldest first, each with its `number`. */
  evaluations = [];
  warnings = [];
  #picked = null;
  #listeners = [];

  constructor(problem, front) {
    this.problem = problem;
    this.columns = columnsOf(problem, front);
    this.objectives = this.columns.filter((column) => column.group === "objectives");
    this.load(front);
  }

  /** Takes a newer front. A picked design that it drops stays picked until the job ends. */
  load(front, warnings = []) {
    const picked = this.#picked;
    const pool = picked === this.baseline ? [front.baseline] : front.solutions;
    Object.assign(this, { front, warnings, designs: front.solutions, baseline: front.baseline });
    this.everyDesign = front.baseline ? [...front.solutions, front.baseline] : front.solutions;
    if (picked && !picked.number) {
      const wanted = JSON.stringify(picked.variables);
      const again = pool.find((other) => JSON.stringify(other?.variables) === wanted);
      this.#picked = again ?? (front.final ? null : picked);
    }
    this.loadEvaluations(this.evaluations);
  }

  loadEvaluations(evaluations) {
    this.evaluations = evaluations;
    const all = [...this.everyDesign, ...evaluations];
    for (const column of this.columns) column.learnLabels(all);
    this.#changed();
  }

  /** Null where the limits leave no design. */
  get selected() {
    return this.#picked ?? this.recommended ?? this.shown[0] ?? null;
  }

  /** Null goes back to following the recommendation. */
  select(design) {
    if (design === this.#picked) return;
    this.#picked = design;
    this.#changed();
  }

  /** Selects the next or the previous design within the limits, or else evaluation. */
  step(by) {
    const designs = this.selected?.number ? this.evaluations : this.shown;
    const place = designs.indexOf(this.selected);
    if (designs.length) this.select(designs.at(place < 0 ? 0 : (place + by) % designs.length));
  }

  weightOf(column) {
    return this.weights.get(column) ?? 1;
  }

  setWeight(column, weight) {
    if (weight === 1) this.weights.delete(column);
    else this.weights.set(column, weight);
    this.#picked = null;
    this.#changed();
  }

  /** A null filter removes the column's. A picked design stays only while it is within them all. */
  setFilter(column, filter) {
    if (filter) this.filters.set(column, filter);
    else this.filters.delete(column);
    if (this.#picked && !this.allows(this.#picked)) this.#picked = null;
    this.#changed();
  }

  /** Replaces the weights, the filters and the picked design at once. */
  decide({ weights = [], filters = [], design = null } = {}) {
    [this.weights, this.filters, this.#picked] = [new Map(weights), new Map(filters), design];
    this.#changed();
  }

  allows(design) {
    return [...this.filters].every(([column, { min = -Infinity, max = Infinity, labels }]) => {
      const value = column.value(design);
      return labels ? labels.includes(value) : value !== null && min <= value && value <= max;
    });
  }

  nameOf(design) {
    if (design === this.baseline) return "Baseline";
    if (design.number) return `Evaluation ${number(design.number)}`;
    const place = this.designs.indexOf(design);
    return place < 0 ? "An earlier design" : `Design ${place + 1}`;
  }

  /** Calls `listener` now and after each change. */
  watch(listener) {
    this.#listeners.push(listener);
    listener();
  }

  #changed() {
    this.shown = this.designs.filter((design) => this.allows(design));
    // The least violating of infeasible designs is nothing to recommend.
    const candidates = this.front.feasible ? this.shown : [];
    this.recommended = recommend(candidates, this.objectives, (column) => this.weightOf(column));
    for (const listener of this.#listeners) listener();
  }
}
