// What the views of one front share: its designs, the filters and the chosen design.

import { columnsOf } from "./columns.js";

export class Exploration {
  /** For a column of numbers `{ min, max }`, either optional; for one of labels `{ labels }`. */
  filters = new Map();
  #picked = null;
  #listeners = [];

  constructor(problem, front, recommended) {
    this.problem = problem;
    this.columns = columnsOf(problem, front);
    this.objectives = this.columns.filter((column) => column.group === "objectives");
    this.load(front, recommended);
  }

  /** Takes a newer front of the same job. A picked design outlives its place until the end. */
  load(front, recommended) {
    this.designs = front.solutions;
    this.baseline = front.baseline;
    this.everyDesign = front.baseline ? [...front.solutions, front.baseline] : front.solutions;
    this.recommended = this.#find(recommended);
    this.#picked = this.#find(this.#picked) ?? (front.final ? null : this.#picked);
    for (const column of this.columns) column.learnLabels(this.everyDesign);
    this.#changed();
  }

  get selected() {
    return this.#picked ?? this.recommended ?? this.designs[0];
  }

  select(design) {
    if (design === this.#picked) return;
    this.#picked = design;
    this.#changed();
  }

  /** Selects the next or the previous design that passes the filters. */
  step(by) {
    const { shown } = this;
    const place = shown.indexOf(this.selected);
    if (shown.length) this.select(shown.at(place < 0 ? 0 : (place + by) % shown.length));
  }

  /** A null filter removes the column's. */
  setFilter(column, filter) {
    if (filter) this.filters.set(column, filter);
    else this.filters.delete(column);
    this.#changed();
  }

  nameOf(design) {
    if (design === this.baseline) return "Baseline";
    const place = this.designs.indexOf(design);
    return place < 0 ? "An earlier design" : `Design ${place + 1}`;
  }

  /** Calls `listener` now and after each change. */
  watch(listener) {
    this.#listeners.push(listener);
    listener();
  }

  #find(design) {
    if (!design) return null;
    const pool = "comparisons" in design ? [this.baseline] : this.designs;
    const wanted = JSON.stringify(design.variables);
    return pool.find((other) => JSON.stringify(other?.variables) === wanted) ?? null;
  }

  #passes(design) {
    return [...this.filters].every(([column, { min = -Infinity, max = Infinity, labels }]) => {
      const value = column.value(design);
      return labels ? labels.includes(value) : value !== null && min <= value && value <= max;
    });
  }

  #changed() {
    this.shown = this.designs.filter((design) => this.#passes(design));
    for (const listener of this.#listeners) listener();
  }
}
