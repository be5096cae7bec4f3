// Everything that is shown of a job's result, in the dashboard and in the report alike.

import { convergenceCard } from "./convergence.js";
import { readDecision } from "./decision.js";
import { designCard } from "./design.js";
import { el, fill } from "./dom.js";
import { failuresCard, shortfallNote } from "./evaluations.js";
import { Exploration } from "./exploration.js";
import { addFrontCard } from "./front.js";
import { bindingCard, importanceCard } from "./insights.js";
import { statementCard } from "./statement.js";
import { baselineCard, headline, spreadCard } from "./summaries.js";
import { button, card, note, warnings } from "./widgets.js";

const SLOTS = [
  "warnings",
  "unread",
  "decision",
  "headline",
  "next",
  "binding",
  "importance",
  "failures",
  "baseline",
  "spread",
  "statement",
];

export class ResultView {
  /** Null until there is a design. */
  exploration = null;
  slots = Object.fromEntries(SLOTS.map((name) => [name, el("div.slot")]));
  cards = el("div.cards");
  #explorer = el("div.explorer");
  #convergence = convergenceCard();
  #metrics = null;
  #remark = () => "Loading…";

  /**
   * `query` holds the decision to open on. For a dam, `section(design)` promises the design's SVG
   * as text; null stands for the baseline. `footer` goes under the selected design.
   */
  constructor(parent, spec, { query, section, footer }) {
    Object.assign(this, { spec, query, section, footer });
    const { binding, importance, failures, baseline, spread, ...own } = this.slots;
    fill(this.cards, binding, importance, failures, baseline, this.#convergence.element, spread);
    const top = [own.warnings, own.unread, own.decision, own.headline];
    fill(parent, top, this.#explorer, own.next, this.cards, own.statement);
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
    this.#remark = () => error?.message ?? shortfallNote(evaluations, this.#metrics);
    const partial = this.#metrics && shortfallNote(evaluations, this.#metrics);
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
    const unread = `This front has nothing to match ${decision.unread.join(", ")}, so that is left out.`;
    fill(this.slots.unread, decision.unread.length > 0 && warnings([unread]));
    exploration.decide(decision);
    // The design's card sets the width of the front's, to which its plots are then drawn.
    this.#explorer.append(designCard(exploration, this.section, this.footer));
    addFrontCard(this.#explorer, exploration, () => this.#remark());
  }
}
