// Changing a job's name and labels.

import { el, fill } from "../../views/dom.js";
import { button, card } from "../../views/widgets.js";
import { reload } from "../address.js";
import { patch } from "../api.js";
import { Form } from "../forms/form.js";

const SCHEMA = {
  properties: {
    name: { type: "string" },
    labels: {
      description: "Text of your own to find the job by, such as `stage` and `draft`.",
      additionalProperties: { type: "string" },
      open: true,
      noun: "label",
    },
  },
};

/** A button, and the panel that it opens. */
export function renaming({ id, name, labels }) {
  const panel = el("div.renaming");

  async function save(value) {
    const removed = Object.keys(labels).map((label) => [label, null]);
    const given = Object.entries(value.labels ?? {}).map(([label, text]) => [label, text ?? ""]);
    await patch(`v1/jobs/${id}`, {
      name: value.name ?? null,
      labels: Object.fromEntries([...removed, ...given]),
    });
    reload();
  }

  function open() {
    const form = new Form(SCHEMA, { name, labels }, "Save", save);
    const element = form.element(form.fields);
    element.querySelector(".primary").after(button("Close", () => fill(panel)));
    fill(panel, card("Name and labels", element)).querySelector("input").focus();
  }

  return { panel, button: button("Rename and label", open) };
}
