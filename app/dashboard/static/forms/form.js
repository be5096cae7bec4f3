// A form for one request: its value, its submission, and the server's objections at their fields.

import { el, fill, newId } from "../../views/dom.js";
import { button } from "../../views/widgets.js";
import { propertyFields } from "./fields.js";

export class Form extends EventTarget {
  fields = el("div.form-fields");
  #summary = el("div.error", { role: "alert", hidden: true });
  #schema;
  #submit;
  #button;

  /** `submit(value)` sends the request. The form fires `change` whenever its value does. */
  constructor(schema, value, action, submit) {
    super();
    [this.#schema, this.#submit] = [schema, submit];
    this.#button = el("button.primary", action);
    this.load(value);
    this.fields.addEventListener("input", ({ target }) => clear(target.closest("[data-name]")));
  }

  /** The form itself, around content that includes `fields`. */
  element(...content) {
    const onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
    return el("form", { onsubmit }, content, el("div.submit", this.#button, this.#summary));
  }

  load(value) {
    this.#summary.hidden = true;
    fill(this.fields, propertyFields(this.#schema, value, (next) => this.#set(next)));
    this.#set(value);
  }

  /** Shows each of a 422's mistakes at the nearest field, and gives that field or null. */
  #mark(mistakes) {
    clear(this.fields);
    const fields = [...this.fields.querySelectorAll("[data-name]")].map((f) => [pathOf(f), f]);
    return mistakes.map(({ field, message }) => {
      const [path, place] = fields.findLast(([own]) => `${field}.`.startsWith(`${own}.`)) ?? [];
      if (!place) return null;
      const rest = field.slice(path.length + 1);
      const note = el("p.mistake", { id: newId() }, rest && [el("code", rest), ": "], message);
      (place.querySelector(":scope > .lead, :scope > .control") ?? place).after(note);
      for (const input of place.querySelectorAll(":scope > .control > :is(input, select)")) {
        input.ariaInvalid = true;
        input.setAttribute("aria-errormessage", note.id);
      }
      return place;
    });
  }

  #set(value) {
    this.value = value;
    this.dispatchEvent(new Event("change"));
  }

  async #send() {
    if (this.#button.ariaBusy) return;
    this.#button.ariaBusy = true;
    this.#summary.hidden = true;
    try {
      await this.#submit(this.value);
    } catch (error) {
      const mistakes = error.errors?.length ? error.errors : [{ field: "", message: error.message }];
      const places = this.#mark(mistakes);
      const line = ({ field, message }, index) => {
        const go = button(field, () => reveal(places[index]), { class: "link" });
        return el("p", field && [places[index] ? go : el("code", field), ": "], message);
      };
      fill(this.#summary, mistakes.map(line)).hidden = false;
      reveal(places.find(Boolean));
    }
    this.#button.ariaBusy = null;
  }
}

function pathOf(field) {
  const parent = field.parentElement.closest("[data-name]");
  return (parent ? `${pathOf(parent)}.` : "") + field.dataset.name;
}

function clear(place) {
  place?.querySelectorAll(".mistake").forEach((note) => note.remove());
  place?.querySelectorAll("[aria-invalid]").forEach((input) => (input.ariaInvalid = null));
}

function reveal(place) {
  if (!place) return;
  for (let box = place.closest("details"); box; box = box.parentElement.closest("details")) {
    box.open = true;
  }
  const control = place.querySelector(":scope > .control input") ?? place.querySelector("select, input");
  control?.focus({ preventScroll: true });
  place.querySelector(".mistake")?.scrollIntoView({ block: "center" });
}
