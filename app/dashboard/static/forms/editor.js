// The request as JSON. It and the form follow each other.

import { el, newId } from "../../views/dom.js";
import { indented, parse } from "../../views/json.js";
import { isObject } from "./schema.js";

export function requestEditor(form, route) {
  const mistake = el("p.mistake", { id: newId(), role: "status" });
  const text = el("textarea.code", {
    "aria-label": "Request as JSON",
    "aria-describedby": mistake.id,
    spellcheck: "false",
    wrap: "off",
    form: form.id,
    oninput: read,
  });
  let typed = null;

  function showError(message) {
    mistake.textContent = message;
    text.setCustomValidity(message);
  }

  function read() {
    try {
      typed = parse(text.value);
    } catch (error) {
      return showError(`This is not valid JSON: ${error.message}`);
    }
    showError(isObject(typed) ? "" : "A request is an object, in { and }.");
    if (isObject(typed)) form.load(typed);
  }

  function write() {
    if (form.value === typed) return;
    text.value = indented(form.value);
    showError("");
  }

  form.addEventListener("change", write);
  write();
  return el("div.editor", el("code.quiet", route), text, mistake);
}
