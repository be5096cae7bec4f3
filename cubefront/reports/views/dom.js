// Builds elements. Strings always enter the page as text, never as markup.

let lastId = 0;

export function newId() {
  return `element-${++lastId}`;
}

/** `el("a.button", { href, onclick }, "Text")`. The attributes may be left out. */
export function el(selector, ...content) {
  return build("http://www.w3.org/1999/xhtml", selector, content);
}

export function svg(selector, ...content) {
  return build("http://www.w3.org/2000/svg", selector, content);
}

function build(namespace, selector, content) {
  const [name, ...classes] = selector.split(".");
  const element = document.createElementNS(namespace, name);
  if (classes.length) element.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, content);
}

/** Replaces an element's children. Lists are flattened; null and false are left out. */
export function fill(element, ...content) {
  element.replaceChildren(...content.flat(Infinity).filter(isPresent));
  return element;
}

/** Like `fill`, but children that would look the same stay, with their handlers and selected text. */
export function fillIfChanged(element, ...content) {
  const next = fill(element.cloneNode(), content);
  if (!next.isEqualNode(element)) fill(element, [...next.childNodes]);
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

/** Like `fill`, but what the user had focused keeps the focus if its `data-key` is still there. */
export function refill(element, ...content) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, content);
  restoreFocus(element, key);
}

export function restoreFocus(element, key) {
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}
