import { quoted } from "../errors.ts";

const LISTED_NAMES = 12;

/** A sentence for an unknown name: the nearest known one, or else the choices. */
export function suggestion(unknown: string, known: readonly string[]): string {
  const typed = unknown.slice(0, 100).toLowerCase();
  const [nearest] = known
    .map((name) => ({ name, distance: editDistance(typed, name.slice(0, 100).toLowerCase()) }))
    .sort((left, right) => left.distance - right.distance);
  if (nearest === undefined) return "There are none to choose from.";
  if (nearest.distance <= Math.max(2, typed.length / 3)) return `Did you mean ${quoted(nearest.name)}?`;
  return `The choices are ${known.slice(0, LISTED_NAMES).join(", ")}${known.length > LISTED_NAMES ? ", …" : "."}`;
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      current.push(Math.min(replace, (above[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    above = current;
  }
  return above[to.length] ?? 0;
}
