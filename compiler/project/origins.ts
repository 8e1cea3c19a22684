import { type Entry, isPlainObject } from "../../runtime/schema/declaration/entry.ts";
import type { Steps } from "../../runtime/schema/paths.ts";

const origins = new WeakMap<object, Entry>();

/** Notes which part of the project file a part of a declaration was expanded from. */
export function from<T extends object>(origin: Entry, expanded: T): T {
  origins.set(expanded, origin);
  return expanded;
}

/** The place in the project file that is nearest to a place in the expanded declaration. */
export function originOf(written: Entry, expanded: unknown, path: Steps): Steps {
  let place = written;
  let part = expanded;
  for (const step of path) {
    part = childOf(part, step);
    const noted = typeof part === "object" && part !== null ? origins.get(part) : undefined;
    const sameStep =
      typeof step === "number"
        ? Array.isArray(place.value) && place.items()[step]
        : isPlainObject(place.value) && place.at(step);
    if (noted !== undefined) place = noted;
    else if (sameStep && sameStep.value !== undefined) place = sameStep;
  }
  return place.path;
}

function childOf(part: unknown, step: string | number): unknown {
  if (typeof step === "number") return Array.isArray(part) ? part[step] : undefined;
  return isPlainObject(part) ? part[step] : undefined;
}
