// Everything that is shown of a job's result, in the dashboard and in the report alike.

import { convergenceCard } from "./convergence.js";
import { readDecision } from "./decision.js";
import { designCard } from "./design.js";
import { el, fill } from "./dom.js";
import { failuresCard, truncationNote } from "./evaluations.js";
import { Exploration } from "./exploration.js";
import { addFrontCard } from "./front.js";
import { bindingCard, importanceCard } from "./insights.js";
import { statementCard } from "./statement.js";
import { baselineCard, headline, spreadCard } from "./summaries.js";
import { button, card, note, warnings } from "./widgets.js";

export class ResultView {
  /** Null until there is a design. */
  exploration = null;
  /** By name, the places that are filled as their content arrives. */
  slots = {};
  cards = el("div.cards");
  #explorer = el("div.explorer");
  #convergence = convergenceCard();
  #metrics = null;
  #whyIncomplete = () => "Loading…";

  /**
   * `query` holds the decision to open on. For a dam, `section(design)` promises the design's SVG
   * as text; null stands for the baseline. `footer` goes under the selected design.
   */
  constructor(parent, spec, { query, section, footer }) {
    Object.assign(this, { spec, query, section, footer });
    const slots = (...names) => names.map((name) => (this.slots[name] = el("div.slot")));
    const findings = slots("binding", "importance", "failures", "baseline");
    fill(this.cards, findings, this.#convergence.element, slots("spread"));
    const top = slots("warnings", "unmatched", "decision", "headline");
    fill(parent, top, this.#explorer, slots("next"), this.cards, slots("statement"));
    this.#convergence.element.hidden = true;
  }

  /** Call it with each newer result. */
  show(result) {
    const { front, metrics } = result;
    const { spec, slots } = this;
    const empty = front.final ? "The job ended without any design." : "No design has come in yet.";
    const found = front.solutions.length > 0;
    this.#metrics = metrics;
    fill(slots.warnings, warnings(result.warnings));
    fill(slots.headline, found ? headline(result, spec) : el("section.empty", empty));
    if (!this.exploration) fill(slots.statement, statementCard(spec, front));
    if (!found) return;
    fill(slots.baseline, baselineCard(spec.problem, front));
    fill(slots.spread, spreadCard(spec.problem, front));
    this.#convergence.show(result, spec);
    const first = !this.exploration;
    this.exploration ??= new Exploration(spec.problem, front);
    this.exploration.load(front, result.warnings);
    if (first) this.#explore();
  }

  /** `error` is why there are no more of them, if one is. */
  showEvaluations(evaluations, error) {
    const { exploration } = this;
    const pick = (design) => {
      const choose = () => {
        exploration.select(design);
        this.#explorer.lastChild.scrollIntoView({ block: "nearest" });
      };
      return button(exploration.nameOf(design), choose, { class: "link" });
    };
    this.#whyIncomplete = () => error?.message ?? truncationNote(evaluations, this.#metrics);
    const partial = this.#metrics && truncationNote(evaluations, this.#metrics);
    exploration?.loadEvaluations(evaluations);
    fill(this.slots.failures, failuresCard(evaluations, partial, exploration && pick));
  }

  /** `insights` may be the error that came in their place. `next` is offered where a limit binds. */
  showInsights(insights, next) {
    const { spec, slots } = this;
    if (insights instanceof Error) {
      return fill(slots.importance, card("Which variables matter", note(insights.message)));
    }
    fill(slots.importance, importanceCard(spec.problem, insights));
    fill(slots.binding, bindingCard(spec.problem, insights, next));
  }

  #explore() {
    const { exploration } = this;
    const decision = readDecision(exploration, this.query);
    const unmatched = `This front has nothing to match ${decision.unmatched.join(", ")}, so that is left out.`;
    fill(this.slots.unmatched, decision.unmatched.length > 0 && warnings([unmatched]));
    exploration.decide(decision);
    // The design's card sets the width of the front's, to which its plots are then drawn.
    this.#explorer.append(designCard(exploration, this.section, this.footer));
    addFrontCard(this.#explorer, exploration, () => this.#whyIncomplete());
  }
}
