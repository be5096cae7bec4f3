// The front's card: its views in tabs, their legend and the filters.

import { el, fill } from "./dom.js";
import { filtersView } from "./filters.js";
import { listingView } from "./listing.js";
import { parallelView } from "./parallel.js";
import { scatterView } from "./scatter.js";
import { arrowStep, tabs } from "./widgets.js";

const VIEWS = {
  "2-D": (exploration) => scatterView(exploration, 2),
  "3-D": (exploration) => scatterView(exploration, 3),
  Parallel: parallelView,
  Table: listingView,
};

/** Adds the card to `parent`, as plots are drawn to the size that they have in the page. */
export function addFrontCard(parent, exploration) {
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
      views.set(name, VIEWS[name](exploration));
      panel.append(views.get(name).element);
    }
    for (const [own, view] of views) view.element.hidden = own !== name;
    views.get(name).show();
    const keys = ["selected", "recommended", "baseline"].filter((key) => exploration[key]);
    fill(legend, keys.map((key) => el(`span.${key}`, key)));
    legend.dataset.view = name;
  }

  const switcher = tabs("Views of the front", Object.keys(VIEWS), current, panel, show);
  const bar = el("div.bar", el("h2", "Front"), switcher);
  parent.append(el("section.front", bar, panel, legend, filtersView(exploration)));
  exploration.watch(show);
}
