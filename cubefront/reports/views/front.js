// The front's card: its views in tabs, their legend and what matters to the user.

import { el, fill } from "./dom.js";
import { evaluationsListing, frontListing } from "./listing.js";
import { parallelView } from "./parallel.js";
import { preferencesView } from "./preferences.js";
import { scatterView } from "./scatter.js";
import { arrowStep, tabs } from "./widgets.js";

/**
 * Puts the card first in `parent`, as plots are drawn to the size that they have in the page.
 * `whyIncomplete()` says why evaluations are missing.
 */
export function addFrontCard(parent, exploration, whyIncomplete) {
  const makers = {
    "2-D": () => scatterView(exploration, 2, show),
    "3-D": () => scatterView(exploration, 3, show),
    Parallel: () => parallelView(exploration),
    Table: () => frontListing(exploration),
    Evaluations: () => evaluationsListing(exploration, whyIncomplete),
  };
  const views = new Map();
  const legend = el("div.legend");
  const onkeydown = (event) => {
    if (event.target === panel && arrowStep(event)) exploration.step(arrowStep(event));
  };
  const panel = el("div.panel", { tabindex: 0, onkeydown });
  const objectives = exploration.objectives.length;
  let current = objectives === 1 ? "Table" : objectives > 3 ? "Parallel" : "2-D";

  function show(name = current) {
    current = name;
    if (!views.has(name)) {
      views.set(name, makers[name]());
      panel.append(views.get(name).element);
    }
    for (const [own, view] of views) view.element.hidden = own !== name;
    views.get(name).show();
    const keys = ["selected", "recommended", "baseline"].filter((key) => exploration[key]);
    fill(
      legend,
      keys.map((key) => el(`span.${key}`, key)),
      views.get(name).keys?.(),
    );
    legend.dataset.view = name;
  }

  const switcher = tabs("Views of the front", Object.keys(makers), current, panel, show);
  const bar = el("div.bar", el("h2", "Front"), switcher);
  parent.prepend(el("section.front", bar, panel, legend, preferencesView(exploration)));
  exploration.watch(show);
}
