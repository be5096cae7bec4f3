/** A query string. Lists repeat their name, and what is missing is left out. */
export function search(values) {
  const pairs = Object.entries(values).flatMap(([name, own]) => [own].flat().map((v) => [name, v]));
  return new URLSearchParams(pairs.filter(([, value]) => value !== null && value !== undefined));
}
