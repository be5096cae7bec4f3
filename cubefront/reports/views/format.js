// Numbers, names and parts of specs as people read them. Downloads keep every digit.

export const NOTHING = "–";
export const MOST_ENTRIES = 200;
export const LONGEST_TEXT = 400;

const formats = [];

export function number(value, digits = 5) {
  if (value === null || value === undefined) return NOTHING;
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e12) {
    return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
  }
  const whole = Number.isInteger(value) || size >= 10 ** digits;
  return formatOf(whole ? 0 : digits).format(value);
}

/** Making a format takes far longer than using one. 0 digits stands for a whole number. */
function formatOf(digits) {
  const precision = digits ? { maximumSignificantDigits: digits } : { maximumFractionDigits: 0 };
  return (formats[digits] ??= new Intl.NumberFormat("en-US", precision));
}

/** A design's value: a number, a label or a vector of either. */
export function valueText(value, digits) {
  if (Array.isArray(value)) return value.map((item) => valueText(item, digits)).join("; ");
  return typeof value === "string" ? value : number(value, digits);
}

/** A number without its rounding noise, which no axis could be divided by. */
export function denoised(value) {
  return typeof value === "number" ? Number(value.toPrecision(12)) : value;
}

export function plural(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  if (seconds < 1) return `${number(seconds * 1000, 2)} ms`;
  if (seconds < 120) return `${number(seconds, 3)} s`;
  return seconds < 7200 ? `${number(seconds / 60, 3)} min` : `${number(seconds / 3600, 3)} h`;
}

/** One of the API's own names in words: `max_evaluations` reads "Max evaluations". */
export function words(name) {
  const text = name.replace(/^n_/, "number of ").replaceAll("_", " ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The problem, algorithm and seed of a job in one line. */
export function describeJob({ problem, algorithm, seed }) {
  const model = problem.model ? ` (${problem.model})` : "";
  return `${problem.type}${model} · ${algorithm.type} · seed ${seed}`;
}

export function shorten(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Any part of a spec as text, without brackets where it is flat. */
export function plainly(value, term = String, nested = false) {
  if (typeof value === "number") return number(value, 12);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (value === null || typeof value !== "object") return value ?? "none";
  if (isRange(value)) return `${plainly(value.lower)} to ${plainly(value.upper)}`;
  const entries = Object.entries(value)
    .filter(([, own]) => own !== null)
    .slice(0, MOST_ENTRIES);
  const list = Array.isArray(value);
  const texts = entries.map(
    ([name, own]) => (list ? "" : `${term(name)} `) + plainly(own, term, true),
  );
  const text = shorten(texts.join("; "), LONGEST_TEXT);
  return nested ? `(${text})` : text;
}

export function isRange(value) {
  return String(Object.keys(value)) === "lower,upper";
}

export function withUnit(text, unit) {
  return [text, unit].filter(Boolean).join(unit?.startsWith?.("°") ? "" : " ");
}
