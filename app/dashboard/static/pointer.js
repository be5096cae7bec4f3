// A click is lost if its target is redrawn or moved between the press and the release.

// A browser may keep the release to itself, as when it opens a menu of its own.
const LONGEST_MILLISECONDS = 3000;

let [pressing, release] = [null, () => {}];

/** What is about to redraw the page unasked waits for this. */
export function endOfClick() {
  return pressing;
}

function press({ button, target }) {
  if (button !== 0 || target.closest("select")) return;
  release();
  pressing = new Promise((resolve) => {
    release = () => setTimeout(resolve); // The click follows the release in the same task.
    setTimeout(resolve, LONGEST_MILLISECONDS);
  });
}

addEventListener("pointerdown", press, true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => release(), true);
