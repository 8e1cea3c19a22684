/** Finds numbers that would change on becoming JavaScript's. It imports nothing, since the console bundles it. */

const DECIMAL = /^[+-]?(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const NUMBER_CHARACTERS = "0123456789+-.eE";
/** Any decimal of this many digits survives a double, unless an exponent takes it out of range. */
const SAFE_DIGITS = 15;

/**
 * Whether a decimal would be written back as another value: true of `1.000000000000000001`, `9007199254740993` and
 * `1e-400`, and false of `0.1`, `1.10`, `1e3` and of text that is no decimal.
 */
export function isRounded(text: string): boolean {
  if (text.length <= SAFE_DIGITS && !/e/i.test(text)) return false;
  const number = Number(text);
  const given = Number.isNaN(number) ? undefined : magnitudeOf(text);
  return given !== undefined && given !== magnitudeOf(String(number));
}

/** The first number in a JSON text that `JSON.parse` would round. */
export function firstRoundedNumber(json: string): string | undefined {
  let inString = false;
  for (let at = 0; at < json.length; at++) {
    const character = json.charAt(at);
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "-" || (character >= "0" && character <= "9")) {
      const start = at;
      while (at + 1 < json.length && NUMBER_CHARACTERS.includes(json.charAt(at + 1))) at++;
      const number = json.slice(start, at + 1);
      if (isRounded(number)) return number;
    }
  }
  return undefined;
}

/** One spelling for each magnitude: its significant digits, and where the point is. */
function magnitudeOf(text: string): string | undefined {
  const [, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = whole + fraction;
  const start = digits.search(/[1-9]/);
  if (start < 0) return "0";
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return `${digits.slice(start, end)}e${whole.length - start + Number(exponent)}`;
}
