// What the form adds for a dam: angles as slopes, and the baseline drawn as it is edited.

import { isDam, sectionElement } from "../../views/dam.js";
import { el, fill } from "../../views/dom.js";
import { note, serverText } from "../../views/widgets.js";
import { drawBaseline } from "../api.js";

const PAUSE_MILLISECONDS = 500;
const FACES = ["core", "downstream", "upstream"].map((face) => `[data-name="${face}_angle"]`);

export function damPreview(form, signal) {
  const drawing = el("div.drawing");
  const element = el("section", el("h2", "The baseline dam"), drawing);
  let [timer, drawn] = [null, null];

  async function draw(problem) {
    const current = () => JSON.stringify(problem) === drawn;
    try {
      const text = await drawBaseline(problem, signal);
      if (current()) fill(drawing, sectionElement(text));
    } catch (error) {
      if (current()) fill(drawing, note(reason(error)));
    }
    drawing.ariaBusy = !current();
  }

  function update() {
    const { problem } = form.value;
    element.hidden = !isDam(problem) || problem.baseline === null;
    // A field whose kind was changed is redrawn just after the form's value.
    if (isDam(problem)) queueMicrotask(() => showSlopes(form.fields));
    if (element.hidden || JSON.stringify(problem) === drawn) return;
    clearTimeout(timer);
    timer = setTimeout(draw, drawn ? PAUSE_MILLISECONDS : 0, problem);
    drawn = JSON.stringify(problem);
    drawing.ariaBusy = true;
  }

  form.addEventListener("change", update);
  update();
  return element;
}

function reason({ errors: [first] = [], message }) {
  if (!first) return message;
  const place = first.field.replace(/^problem\.|\.\[key\]/g, "").replace(/[._]/g, " ");
  return [`It cannot be drawn yet. At ${place}: `, serverText(first.message)];
}

function showSlopes(fields) {
  for (const field of fields.querySelectorAll(`.field:is(${FACES})`)) {
    const angles = [...field.querySelectorAll("input")].map((input) => Number(input.value));
    const slopes = angles.map((angle) => `${Math.tan((angle * Math.PI) / 180).toFixed(2)}H:1V`);
    const shown = field.querySelector(".slopes") ?? el("p.slopes");
    field.querySelector(".control").after(shown);
    shown.textContent = angles.every((angle) => angle > 0 && angle < 90) ? slopes.join(" to ") : "";
  }
}
