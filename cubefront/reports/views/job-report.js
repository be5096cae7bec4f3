// The script of a job's report. Its data comes from job.py.

import { decisionCard } from "./decision.js";
import { el, fill } from "./dom.js";
import { unpack } from "./evaluations.js";
import { describeJob } from "./format.js";
import { parse } from "./json.js";
import { search } from "./query.js";
import { ResultView } from "./result.js";
import { labelChips, note, request } from "./widgets.js";

const content = parse(document.getElementById("job").textContent);
const { spec, result, decision, evaluations, insights, sections } = content;

async function section(design) {
  const drawing = sections[design ? result.front.solutions.indexOf(design) : "baseline"];
  if (!drawing) throw new Error("This report does not hold it; look at the job in the dashboard.");
  return drawing;
}

const body = el("div");
const about = note(describeJob(spec), labelChips(spec.labels ?? {}));
document.querySelector("main").append(about, body, request(spec));

const view = new ResultView(body, spec, {
  query: search(decision),
  section: sections && section,
});
view.show(result);
view.showEvaluations(unpack(evaluations));
if (insights) view.showInsights(insights);
if (view.exploration) fill(view.slots.decision, decisionCard(view.exploration, decision.note));
