// The problem in words, for a reader who did not set it up.

import { isDam } from "./dam.js";
import { el } from "./dom.js";
import { LONGEST_TEXT, MOST_ENTRIES, isRange, number, plainly, shorten, words } from "./format.js";
import { constraintsOf, isEquality, quantityName } from "./quantities.js";
import { card, note } from "./widgets.js";

const STATED = [
  "type",
  "variables",
  "objectives",
  "constraints",
  "definitions",
  "constants",
  "models",
  "evidence",
  "initial_results",
  "limits",
  "materials",
];

export function statementCard(spec, { goals, solutions: [design] }) {
  const { problem } = spec;
  const variables = (problem.variables ?? []).map((own) => [
    quantityName(problem, own.name),
    domain(own),
  ]);
  const options = Object.entries(problem).filter(
    ([name, value]) => !STATED.includes(name) && value !== null && plainly(value),
  );
  const ranges = options.filter(
    ([, value]) => isDam(problem) && (isRange(value) || Array.isArray(value)),
  );
  const option = ([name, value]) => [
    isDam(problem) ? quantityName(problem, name) : words(name),
    (isDam(problem) && Array.isArray(value) ? "one of " : "") +
      plainly(value, isDam(problem) ? lowerWords : String),
  ];
  const others = options.filter((own) => !ranges.includes(own)).map(option);
  const parts = [
    ["Aims", aims(problem, goals)],
    ["By choosing", [...variables, ...ranges.map(option)]],
    ["Subject to", problem.variables ? ownLimits(problem) : builtInLimits(problem, design)],
    ["Where", definitions(problem)],
    [problem.variables ? "With" : `The ${problem.type} problem, with`, others],
    ["Soils", soils(problem)],
  ];
  return card("The problem", note(searchText(spec)), el("div.statement", parts.map(part)));
}

function aims(problem, goals) {
  const formulas = new Map((problem.objectives ?? []).map(({ name, formula }) => [name, formula]));
  return Object.entries(goals).map(([name, goal]) => {
    const formula = formulas.get(name);
    const telling = formula && formula.replaceAll("`", "") !== name;
    return [quantityName(problem, name), [goal, telling ? [" ", code(formula)] : null]];
  });
}

function ownLimits(problem) {
  return constraintsOf(problem).map(({ name, formula, tolerance }) => {
    const equality = tolerance != null && (!formula || isEquality(formula));
    const slack = equality && ` to within ${number(tolerance)}`;
    return [name, [formula ? code(formula) : equality ? "is 0" : "is at most 0", slack]];
  });
}

/** A dam's spec holds limits that its model may not apply, so a design tells which were. */
function builtInLimits(problem, design) {
  const names = Object.keys(design?.constraints ?? {});
  const row = (name) => {
    const limit = problem.limits?.[name] ?? null;
    const side = name.endsWith("factor_of_safety") ? "at least" : "at most";
    const value = limit === "baseline" ? "the baseline's" : plainly(limit);
    const reach = names.includes(`noncircular_${name}`) ? ", also on non-circular surfaces" : "";
    return [quantityName(problem, name), limit === null ? "built in" : `${side} ${value}${reach}`];
  };
  return names.filter((name) => !name.startsWith("noncircular_")).map(row);
}

function definitions(problem) {
  const model = ({ process, formula, parameters }) =>
    process
      ? "a Gaussian process, fitted to a table"
      : [code(formula), ` with ${plainly(parameters)}`];
  const rows = (group, text) =>
    Object.entries(problem[group] ?? {}).map(([name, own]) => [name, text(own)]);
  return [...rows("definitions", code), ...rows("constants", plainly), ...rows("models", model)];
}

function soils({ materials = {} }) {
  return Object.entries(materials).flatMap(([set, zones]) =>
    Object.entries(zones).map(([zone, soil]) => [`Set ${set}, ${zone}`, plainly(soil, lowerWords)]),
  );
}

function code(text) {
  return el("code", shorten(text, LONGEST_TEXT));
}

function lowerWords(name) {
  return words(name).toLowerCase();
}

function part([title, entries]) {
  if (!entries.length) return null;
  const rows = entries
    .slice(0, MOST_ENTRIES)
    .map(([term, text]) => [el("dt", term), el("dd", text)]);
  const more =
    entries.length > MOST_ENTRIES && note(`And ${number(entries.length - MOST_ENTRIES)} more.`);
  return el("div", el("h3", title), el("dl.terms", rows), more);
}

function domain({ type, lower, upper, step, scale, size, values }) {
  if (type === "permutation") return `an order of 0 to ${size - 1}`;
  const range = () => `from ${plainly(lower, String, true)} to ${plainly(upper, String, true)}`;
  return [
    size && `${number(size)} values, each`,
    type === "integer" && "a whole number",
    values ? `one of ${plainly(values)}` : range(),
    step && `in steps of ${plainly(step)}`,
    scale === "log" && "on a log scale",
  ]
    .filter(Boolean)
    .join(" ");
}

function searchText({ algorithm, stop, seed, start }) {
  const budget = stop?.max_evaluations
    ? `, for up to ${number(stop.max_evaluations)} evaluations`
    : "";
  const earlier = start?.job_id || start?.dataset_id ? " It started from earlier results." : "";
  return `Searched by ${algorithm?.type ?? "auto"} with seed ${seed}${budget}.${earlier}`;
}
