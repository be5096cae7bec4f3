// The page's address, and what is kept with it in the browser's history.

const DEBOUNCE_MILLISECONDS = 150;

/**
 * Gives a function that puts a `query` or a `state` in this page's entry of the browser's history.
 * It waits a moment, as browsers limit how often that may change; its `now()` does not.
 */
export function historyWriter(signal) {
  const [path] = location.hash.split("?");
  let [timer, wanted, own] = [null, null, location.hash];
  function now() {
    // The address changes a moment before the signal says so.
    if (!wanted || signal.aborted || location.hash !== own) return;
    const { query, state = null } = wanted;
    history.replaceState(state, "", query && (query.size ? `${path}?${query}` : path));
    [wanted, own] = [null, location.hash];
  }
  function write(next) {
    wanted = next;
    clearTimeout(timer);
    timer = setTimeout(now, DEBOUNCE_MILLISECONDS);
  }
  addEventListener("click", now, { capture: true, signal }); // It may be on a link.
  return Object.assign(write, { now });
}

/** Shows this page afresh. */
export function reload() {
  dispatchEvent(new Event("hashchange"));
}
