// Everything that is shown of a job's result, in the dashboard and in the report alike.

import { convergenceCard } from "./convergence.js";
import { designCard } from "./design.js";
import { el, fill } from "./dom.js";
import { Exploration } from "./exploration.js";
import { addFrontCard } from "./front.js";
import { baselineCard, headline, spreadCard } from "./summaries.js";
import { warnings } from "./widgets.js";

/**
 * Fills `parent`, and gives a function to call with each newer result and its recommended design.
 * For a dam, `section(design)` promises the design's SVG as text; null stands for the baseline.
 */
export function resultView(parent, problem, section) {
  const [top, explorer] = [el("div"), el("div.explorer")];
  const [baseline, spread] = [el("div.slot"), el("div.slot")];
  const convergence = convergenceCard();
  fill(parent, top, explorer, el("div.cards", baseline, convergence.element, spread));
  convergence.element.hidden = true;
  let exploration = null;

  return (result, recommended) => {
    const { front, metrics } = result;
    const empty = front.final ? "The job ended without any design." : "No design has come in yet.";
    const found = front.solutions.length > 0;
    fill(top, warnings(result.warnings), found ? headline(result) : el("section.empty", empty));
    if (!found) return;
    fill(baseline, baselineCard(problem, front));
    fill(spread, spreadCard(problem, front));
    convergence.show(metrics);
    // The least violating of infeasible designs is nothing to recommend.
    const advice = front.feasible ? recommended : null;
    if (exploration) return exploration.load(front, advice);
    exploration = new Exploration(problem, front, advice);
    addFrontCard(explorer, exploration);
    explorer.append(designCard(exploration, section));
  };
}
