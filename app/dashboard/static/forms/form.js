// A form for one request: its value, its submission, and the server's errors at their fields.

import { el, fill, newId } from "../../views/dom.js";
import { plural } from "../../views/format.js";
import { button, serverText } from "../../views/widgets.js";
import { propertyFields } from "./fields.js";
import { enclosing, pathOf, refreshTailored } from "./tailoring.js";

export class Form extends EventTarget {
  fields = el("div.form-fields");
  id = newId();
  #summary = el("div.error", { role: "alert", hidden: true });
  #schema;
  #submit;
  #button;

  /** `submit(value)` sends the request. The form fires `change` whenever its value does. */
  constructor(schema, value, action, submit, { primary = true } = {}) {
    super();
    [this.#schema, this.#submit] = [schema, submit];
    this.#button = el(primary ? "button.primary" : "button", action);
    this.load(value);
    this.fields.addEventListener("input", ({ target }) => {
      const marked = () => this.fields.querySelector(".mistake");
      const before = marked();
      clear(target.closest("[data-name]"));
      if (before && !marked()) this.#summary.hidden = true;
    });
  }

  /** The form itself, around content that includes `fields`. */
  element(...content) {
    const onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
    return el(
      "form",
      { id: this.id, onsubmit },
      content,
      el("div.submit", this.#button, this.#summary),
    );
  }

  load(value) {
    this.#summary.hidden = true;
    fill(
      this.fields,
      propertyFields(this.#schema, value, (next) => this.#set(next)),
    );
    this.#set(value);
    this.#tailor();
  }

  /** Call it when something that the fields depend on has changed outside the form. */
  refresh() {
    this.#set(this.value);
  }

  /** Shows mistakes, each `{ field, message }`, in place of any earlier ones. */
  report(mistakes) {
    const places = this.#mark(mistakes);
    const link = (place) => button(nameOf(place), () => reveal(place), { class: "link" });
    const links = [...new Set(places.filter(Boolean))].map((place, at) => [
      at > 0 && " · ",
      link(place),
    ]);
    const marked =
      links.length > 0 &&
      el("p", `${plural(places.filter(Boolean).length, "mistake")}, at `, links);
    const line = ({ field, message }) => el("p", field && [el("code", field), ": "], message);
    fill(this.#summary, marked, mistakes.filter((_, at) => !places[at]).map(line)).hidden =
      !mistakes.length;
    places.forEach(unfold);
    reveal(this.fields.querySelector(".mistake")?.closest("[data-name]"));
  }

  /** Shows each of a 422's mistakes at the nearest field, and gives that field or null. */
  #mark(mistakes) {
    clear(this.fields);
    const fields = [...this.fields.querySelectorAll("[data-name]")].map((f) => [
      pathOf(f).join("."),
      f,
    ]);
    return mistakes.map(({ field, message }) => {
      const [path, place] = fields.findLast(([own]) => `${field}.`.startsWith(`${own}.`)) ?? [];
      if (!place) return null;
      const rest = field.slice(path.length + 1).replace("[key]", "name");
      const empty = enclosing(place, this.value).at(-1) === undefined;
      const text = empty && place.matches("[data-required]") ? "Fill this in." : message;
      const note = el(
        "p.mistake",
        { id: newId() },
        rest && [el("code", rest), ": "],
        serverText(text),
      );
      const above = place.querySelectorAll(":scope > :is(.lead, .control, .mistake)");
      [place, ...above].at(-1).after(note);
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
    queueMicrotask(() => this.#tailor()); // The field that changed may be about to be redrawn.
  }

  #tailor() {
    refreshTailored(this.fields, () => this.value);
  }

  async #send() {
    if (this.#button.ariaBusy) return;
    this.#button.ariaBusy = true;
    this.report([]);
    try {
      await this.#submit(this.value);
    } catch (error) {
      this.report(error.errors?.length ? error.errors : [{ field: "", message: error.message }]);
    }
    this.#button.ariaBusy = null;
  }
}

/** The path as the form shows it, with rows counted from 1. */
function nameOf(field) {
  return pathOf(field)
    .filter((part, at, all) => at > 0 || part !== "problem" || all.length === 1)
    .map((part) => (/^\d+$/.test(part) ? Number(part) + 1 : part.replaceAll("_", " ")))
    .join(" ");
}

function clear(place) {
  place?.querySelectorAll(".mistake").forEach((note) => note.remove());
  place?.querySelectorAll("[aria-invalid]").forEach((input) => (input.ariaInvalid = null));
}

function unfold(place) {
  for (let box = place?.closest("details"); box; box = box.parentElement.closest("details")) {
    box.open = true;
  }
}

function reveal(place) {
  if (!place) return;
  unfold(place);
  const control =
    place.querySelector(":scope > .control input") ?? place.querySelector("select, input");
  control?.focus({ preventScroll: true });
  place.querySelector(".mistake")?.scrollIntoView({ block: "center" });
}
