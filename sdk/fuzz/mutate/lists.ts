/** Random choices from lists that may be empty, and random changes to them. */
import type { Random } from "../random.ts";

/** Undefined for an empty list. */
export function anyOf<T>(items: readonly T[], random: Random): T | undefined {
  return items[random.below(items.length)];
}

/** With the item at a random place. */
export function inserted<T>(items: readonly T[], item: T, random: Random): T[] {
  return items.toSpliced(random.oneIn(2) ? items.length : random.below(items.length + 1), 0, item);
}

/** Without a random item. */
export function dropped<T>(items: readonly T[], random: Random): T[] {
  return items.toSpliced(random.below(items.length), 1);
}

/** With one item moved to another place. */
export function reordered<T>(items: readonly T[], random: Random): readonly T[] {
  if (items.length < 2) return items;
  const from = random.below(items.length);
  const to = (from + 1 + random.below(items.length - 1)) % items.length;
  return items.toSpliced(from, 1).toSpliced(to, 0, ...items.slice(from, from + 1));
}

/** With an item dropped, repeated or moved. */
export function shuffled<T>(items: readonly T[], random: Random): readonly T[] {
  if (items.length === 0) return items;
  if (random.oneIn(3)) return inserted(items, random.pick(items), random);
  return items.length > 1 && random.oneIn(2) ? reordered(items, random) : dropped(items, random);
}

/** Each item once, in order. */
export function distinct<T>(items: readonly T[]): readonly T[] {
  return items.length < 2 ? items : items.filter((item, index) => items.indexOf(item) === index);
}
