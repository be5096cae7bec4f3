// The script of a job's report. Its data comes from job.py.

import { el } from "./dom.js";
import { describeJob } from "./format.js";
import { parse } from "./json.js";
import { resultView } from "./result.js";
import { note, request } from "./widgets.js";

const { spec, result, recommended, sections } = parse(document.getElementById("job").textContent);

async function section(design) {
  const drawing = sections[design ? result.front.solutions.indexOf(design) : "baseline"];
  if (!drawing) throw new Error("This report does not hold it; look at the job in the dashboard.");
  return drawing;
}

const body = el("div");
document.querySelector("main").append(note(describeJob(spec)), body, request(spec));
resultView(body, spec.problem, sections && section)(result, result.front.solutions[recommended]);
