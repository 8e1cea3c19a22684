import { IndentureError, quoted } from "../../runtime/errors.ts";

const SHOWN_NAMES = 20;

/** The first word of a line, and the rest. */
export function firstWord(line: string): [string, string] {
  const [, word = "", rest = ""] = /^(\S*)\s*(.*)$/s.exec(line.trim()) ?? [];
  return [word, rest];
}

/** The item that has this name, or else this last segment, or else this part. Throws `AMBIGUOUS_NAME` or `code`. */
export function pick<Item extends { readonly name: string }>(
  items: readonly Item[],
  part: string,
  { noun, code }: { noun: string; code: string },
): Item {
  if (part === "") throw new IndentureError("USAGE", `Name a ${noun}.`);
  const lower = part.toLowerCase();
  const tests = [
    (name: string) => name === part,
    (name: string) => `.${name.toLowerCase()}`.endsWith(`.${lower}`),
    (name: string) => name.toLowerCase().includes(lower),
  ];
  for (const test of tests) {
    const found = items.filter(({ name }) => test(name));
    if (found.length > 1) {
      const names = found.slice(0, SHOWN_NAMES).map(({ name }) => name);
      throw new IndentureError(
        "AMBIGUOUS_NAME",
        `${quoted(part)} fits ${found.length} ${noun}s: ${names.join(", ")}.`,
      );
    }
    if (found[0]) return found[0];
  }
  throw new IndentureError(code, `No ${noun} matches ${quoted(part)}.`);
}
