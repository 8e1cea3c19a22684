/** Changes to text. */
import type { Draft } from "./draft.ts";
import { constantOf, integerConstant, signed } from "./numbers.ts";

/** Longer text finds no more, and slows every run. */
const MAX_LENGTH = 4096;
const CHARACTERS = [...'0019azAZ  -_.,:/"\n\0é😀'];

/** Codes with no, two and three decimal places. */
export const CURRENCIES = ["USD", "EUR", "GBP", "JPY", "KWD", "XXX"];

/** Text from the code. */
export function textConstant(draft: Draft): string {
  return constantOf(draft, (operand) => typeof operand === "string")?.toWellFormed() ?? "";
}

/** Text that is near to this, or that the code knows. */
export function variedText(draft: Draft, text: string): string {
  return changed(draft, text).slice(0, MAX_LENGTH).toWellFormed();
}

function changed(draft: Draft, text: string): string {
  const { random } = draft;
  const at = random.below(text.length);
  const splice = (count: number, added: string): string => text.slice(0, at) + added + text.slice(at + count);
  switch (random.below(12)) {
    case 0:
      return random.oneIn(2) ? "" : text.slice(0, at);
    case 1:
      return text === text.toUpperCase() ? text.toLowerCase() : text.toUpperCase();
    case 2:
      return random.oneIn(2) ? text + random.pick(CHARACTERS) : random.pick(CHARACTERS) + text;
    case 3:
      return splice(random.below(2), random.oneIn(3) ? "" : random.pick(CHARACTERS));
    case 4:
    case 5:
      // A neighbouring character most likely keeps to a pattern.
      return splice(1, String.fromCharCode((text.codePointAt(at) ?? 97) + Number(signed(1n, random))));
    case 6:
      return random.oneIn(2) ? text + text : text.padEnd(Number(integerConstant(draft) & 1023n), text || "a");
    case 7:
      return random.oneIn(2) ? textConstant(draft) + text : text + textConstant(draft);
    case 8:
      return text.replace(/\d{1,18}(?=\D*$)/, (digits) =>
        `${random.oneIn(2) ? BigInt(digits) + signed(1n, random) : integerConstant(draft)}`.padStart(
          digits.length,
          "0",
        ),
      );
    default:
      return textConstant(draft);
  }
}
