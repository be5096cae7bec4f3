// Evaluates one design of the problem in the form, to check it before a search.

import { designTables } from "../../views/design.js";
import { el, fill } from "../../views/dom.js";
import { elementOf } from "../../views/quantities.js";
import { note } from "../../views/widgets.js";
import { post } from "../api.js";
import { askLayout, isBuiltIn, layoutOf } from "./built-in.js";
import { Form } from "./form.js";
import { declared, designSchema, sizeOf, valuesOf } from "./problems.js";

const LONGEST_VECTOR = 1000;

export function trialCard(form) {
  const [inputs, outcome] = [el("div"), el("div.values", { role: "status" })];
  const about = note("Check the problem on values whose answer you know.");
  const element = el("section.trial", el("h2", "Try one design"), about, inputs, outcome);
  let [typed, shown, tried] = [{}, null, null];

  async function evaluate(design) {
    const { problem } = form.value;
    fill(outcome);
    form.report([]);
    try {
      const [result] = (await post("v1/evaluations", { problem, designs: [design] })).results;
      const layout = isBuiltIn(problem) ? await askLayout(problem) : { ...problem, problem };
      const goals = Object.fromEntries(
        layout.objectives.map(({ name, goal }) => [name, goal ?? "minimize"]),
      );
      if (JSON.stringify(problem) !== JSON.stringify(form.value.problem)) return; // It was edited.
      const verdict = result.feasible
        ? el("p.better", "It is feasible.")
        : el("p.worse", "It is infeasible.");
      fill(
        outcome,
        !result.error && verdict,
        designTables(layout.problem, goals, { ...result, variables: {} }),
      );
      tried = JSON.stringify(problem);
    } catch (error) {
      const ofProblem = error.errors?.filter(({ field }) => field.startsWith("problem")) ?? [];
      form.report(ofProblem);
      if (ofProblem.length)
        throw new Error("The problem has mistakes, which are marked in the form.");
      const own = ({ field, message }) => ({ field: field.replace(/^designs\.0\.?/, ""), message });
      throw Object.assign(error, { errors: error.errors?.map(own) });
    }
  }

  function update() {
    const { problem } = form.value;
    const schema = problem?.type !== "external" && designSchema(problem);
    element.hidden = !schema;
    if (outcome.firstChild && JSON.stringify(problem) !== tried) fill(outcome);
    const usual = (own) => {
      const today = problem.baseline?.[own.name] ?? layoutOf(problem).baseline?.[own.name];
      return [own.name, today !== undefined && allows(own, today) ? today : middle(own)];
    };
    const offered = Object.fromEntries(declared(problem, "variables").map(usual));
    if (!schema || JSON.stringify([schema, offered]) === shown) return;
    shown = JSON.stringify([schema, offered]);
    const value = Object.fromEntries(
      Object.entries(offered).map(([name, own]) => [name, typed[name] ?? own]),
    );
    const trial = new Form({ properties: schema.properties }, value, "Try it", evaluate, {
      primary: false,
    });
    trial.addEventListener("change", () => {
      const edited = Object.entries(trial.value).filter(([name, own]) => own !== offered[name]);
      typed = Object.fromEntries(edited);
      fill(outcome);
    });
    fill(inputs, trial.element(trial.fields));
  }

  form.addEventListener("change", update);
  update();
  return element;
}

/** A baseline may lie outside the bounds or between the steps, but a design to try may not. */
function allows({ lower, upper, step }, value) {
  return [value].flat().every((own, index) => {
    const [least, greatest] = [lower, upper].map((end) => elementOf(end, index));
    const steps = step ? (own - least) / step : 0;
    return !(own < least || own > greatest || Math.abs(steps - Math.round(steps)) > 1e-6);
  });
}

/** A value that the variable allows. */
function middle(variable) {
  const { type, step = type === "integer" ? 1 : null, scale } = variable;
  const element = (index) => {
    if (type === "permutation") return index;
    if (type === "choice") return valuesOf(variable)[0];
    const [lower, upper] = [variable.lower, variable.upper].map((end) => elementOf(end, index));
    const centre = scale === "log" ? Math.sqrt(lower * upper) : lower / 2 + upper / 2;
    const value = step ? lower + step * Math.floor((centre - lower) / step) : centre;
    return Number.isFinite(value) ? Number(value.toPrecision(14)) : undefined;
  };
  const size = sizeOf(variable);
  if (!size) return element(0);
  const values =
    size <= LONGEST_VECTOR ? Array.from({ length: size }, (_, index) => element(index)) : [];
  return values.includes(undefined) ? undefined : values;
}
