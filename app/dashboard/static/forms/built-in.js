// A built-in problem's variables and objectives. Its spec does not list them, so the server is asked.

import { isDam } from "../../views/dam.js";
import { post } from "../api.js";

const OWN = ["formula", "python", "external", "command"];
const PAUSE_MILLISECONDS = 400;

/** The last valid problem's layout, so that fields stay put while an option is half typed. */
let latest = null;

export function isBuiltIn(problem) {
  return typeof problem?.type === "string" && !OWN.includes(problem.type);
}

/** A problem's `variables`, `objectives` and `baseline`, as far as they are known by now. */
export function layoutOf(problem) {
  if (!isBuiltIn(problem)) return problem;
  return latest?.problem.type === problem.type ? latest : null;
}

/** Also gives the `problem` with its defaults filled in. */
export function askLayout(problem) {
  return post("v1/problems/layout", { problem: layoutRequest(problem) });
}

/** Call it before a form for this problem is made. */
export async function learnLayout(problem) {
  latest = isBuiltIn(problem) ? await askLayout(problem).catch(() => null) : null;
}

export function followLayout(form, signal) {
  let [timer, wanted] = [null, JSON.stringify(layoutRequest(form.value.problem))];
  form.addEventListener("change", () => {
    const { problem } = form.value;
    const key = JSON.stringify(layoutRequest(problem));
    if (key === wanted) return;
    wanted = key;
    clearTimeout(timer);
    if (!isBuiltIn(problem)) return;
    const ask = async () => {
      // Its mistakes are shown when the form is sent.
      const layout = !signal.aborted && (await askLayout(problem).catch(() => null));
      if (!layout || key !== wanted || signal.aborted) return;
      latest = layout;
      form.refresh();
    };
    timer = setTimeout(ask, layoutOf(problem) ? PAUSE_MILLISECONDS : 0);
  });
}

/** A benchmark's baseline may be half typed, while a dam's has defaults to learn. */
function layoutRequest(problem) {
  return isDam(problem) ? problem : { ...problem, baseline: undefined };
}
