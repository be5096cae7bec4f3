// What jobs, sweeps and experiments share: their status, and watching one until it ends.

import { el, fill } from "../views/dom.js";
import { request, serverText } from "../views/widgets.js";
import { get, post, repeat } from "./api.js";
import { action, deleteButton, heading, linkButton, menu, moment } from "./layout.js";

const PAUSE_MILLISECONDS = 100;

export function hasEnded({ status }) {
  return status !== "queued" && status !== "running";
}

export function statusBadge({ status }) {
  return el(`span.badge.${status}`, status);
}

export function progressBar(kind, task) {
  const bar = el("progress", { value: task.progress.fraction, "aria-label": "Progress" });
  return el("div.progress", !hasEnded(task) && bar, el("span", kind.done(task)));
}

/**
 * A task's page. `show(current)` fills `body`, now and whenever the task has moved on. It promises
 * whether there is anything for the `downloads` to give, or to go `onward` from. The actions in
 * `more` go in a menu.
 */
export async function watchTask(root, kind, task, page) {
  const { about, chips, body, downloads, onward = [], more = [], show, signal } = page;
  const [list, path] = [`#/${kind.noun}s`, `v1/${kind.noun}s/${task.id}`];
  const [badge, state] = [el("span", { role: "status" }), el("div")];
  const cancel = action("Cancel", () => post(`${path}/cancel`));
  // Where a task left nothing to go on from, this is the one thing to do.
  const [rerunItem, rerunButton] = [false, true].map((primary) =>
    linkButton("Edit and rerun", `${list}/new?from=${task.id}`, primary),
  );
  const remove = !task.experiment_id && deleteButton(kind.noun, kind.deletes, path, list);
  const actions = [cancel, downloads, onward, rerunButton, menu("More", more, rerunItem, remove)];
  const top = heading(kind.name(task), {
    badge,
    about: [about, " · ", moment(task.created_at), chips],
    actions,
  });
  function showActions(ready) {
    for (const own of [...downloads, ...onward]) own.hidden = !ready;
    rerunItem.hidden = !ready && task.status === "failed";
    rerunButton.hidden = !rerunItem.hidden;
  }
  function showStatus() {
    if (badge.textContent !== task.status) fill(badge, statusBadge(task));
    const error = task.error && el("p.error", { role: "alert" }, serverText(task.error));
    fill(state, hasEnded(task) ? error : progressBar(kind, task));
    cancel.hidden = hasEnded(task);
  }
  showActions(false);
  showStatus();
  fill(root, top, state, body, request(task.spec));

  let shown = null;
  await repeat(signal, async () => {
    // The server answers as soon as the task ends. Unlike an event stream, this can carry the key.
    if (shown) task = await get(`${path}?wait=1`, signal);
    const now = JSON.stringify([task.status, task.progress]);
    const started = performance.now();
    if (now !== shown) {
      showActions(await show(task));
      if (shown) showStatus(); // Only now, so that "succeeded" never stands over an interim front.
      shown = now;
    }
    // Resting as long as the update took keeps a large front from hogging the page or the server.
    return hasEnded(task) ? null : Math.max(PAUSE_MILLISECONDS, performance.now() - started);
  });
}
