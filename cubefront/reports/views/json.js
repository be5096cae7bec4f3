// Reading and writing requests.

const LINE_LENGTH = 62;

/** A seed can have more digits than a JavaScript number, so a long one is kept as text. */
export function parse(text) {
  if (!/"seed":\s*\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (name, value, { source } = {}) =>
    name === "seed" && value > Number.MAX_SAFE_INTEGER ? (source ?? value) : value,
  );
}

/** JSON in which whatever is short stays on one line. */
export function indented(value, margin = "", room = 0) {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const given = Object.entries(value).filter(([, own]) => own !== undefined);
  const parts = given.map(([name, own]) => {
    const key = open === "{" ? `${JSON.stringify(name)}: ` : "";
    return key + indented(own, `${margin}  `, LINE_LENGTH - margin.length - key.length);
  });
  const line = open + parts.join(", ") + close;
  if (!parts.length || line.length <= room) return line;
  return `${open}\n${parts.map((part) => `${margin}  ${part}`).join(",\n")}\n${margin}${close}`;
}
