// Modal questions and notices.

import { el, newId } from "../views/dom.js";
import { note } from "../views/widgets.js";

/** Resolves to the value of the button that closed it, which is empty for the Escape key. */
export function openDialog(title, ...content) {
  const id = newId();
  const form = el("form", { method: "dialog" }, el("h2", { id }, title), content);
  const dialog = el("dialog", { "aria-labelledby": id }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

export function confirmDeletion(noun, consequence) {
  const buttons = [el("button", "Keep it"), el("button.danger", { value: "yes" }, "Delete")];
  return openDialog(`Delete this ${noun}?`, note(consequence), el("div.actions", buttons));
}

export function showFailure(error) {
  const close = el("div.actions", el("button", "Close"));
  return openDialog("That did not work", note(error.message), close);
}
