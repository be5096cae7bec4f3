// The API key. It is kept for this tab only, and never put in an address.

import { el } from "../views/dom.js";
import { note } from "../views/widgets.js";
import { openDialog } from "./dialogs.js";

const ITEM = "cubefront-key";
const forget = document.getElementById("forget-key");
let asking = null;

export function storedKey() {
  return sessionStorage.getItem(ITEM);
}

/** Resolves once a key has been entered. Requests that were refused together share one prompt. */
export function askForKey() {
  asking ??= prompt().finally(() => (asking = null));
  return asking;
}

async function prompt() {
  const input = el("input", {
    type: "password",
    required: true,
    pattern: "\\s*[!-~]+\\s*", // What a header can carry.
    autocomplete: "off",
  });
  const entered = await openDialog(
    "This server needs an API key",
    note("Whoever runs it can make one with ", el("code", "cubefront keys create NAME"), "."),
    storedKey() && el("p.error", { role: "alert" }, "That key was refused. It may be revoked."),
    el("label", "API key", input),
    el("div.actions", el("button.primary", { value: "yes" }, "Continue")),
  );
  if (!entered) throw new Error("This server needs an API key. Reload the page to enter one.");
  sessionStorage.setItem(ITEM, input.value.trim());
  forget.hidden = false;
}

forget.hidden = !storedKey();
forget.addEventListener("click", () => {
  sessionStorage.removeItem(ITEM);
  location.reload();
});
