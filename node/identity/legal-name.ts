/** X.500 names, written as RFC 4514 has it. Each has one canonical text, so `===` compares two. */
import { isUtf8 } from "node:buffer";
import { codePoint, IndentureError, quoted } from "../../runtime/errors.ts";

/** In canonical order, with each one's limit in characters. */
export const ATTRIBUTES = [
  { type: "CN", oid: "2.5.4.3", maxLength: 64, required: false },
  { type: "OU", oid: "2.5.4.11", maxLength: 64, required: false },
  { type: "O", oid: "2.5.4.10", maxLength: 128, required: true },
  { type: "L", oid: "2.5.4.7", maxLength: 64, required: true },
  { type: "ST", oid: "2.5.4.8", maxLength: 64, required: false },
  { type: "C", oid: "2.5.4.6", maxLength: 2, required: true },
] as const;

/** Room for every attribute at its limit, with each byte escaped. */
const MAX_TEXT_LENGTH = 5000;
const HIDDEN = /[\p{C}\p{Default_Ignorable_Code_Point}\u2800\uFFFC\uFFFD]|[^\P{Z} ]/u;
const ATTRIBUTE = /([^=,]*)=((?:[^\\,]|\\.)*)(,|$)/suy;

/**
 * The canonical form of a legal name. Throws `NAME_INVALID`.
 *
 * @example parseLegalName("c=DE,l=Berlin,o=ABC\\2C DEF") // O=ABC\, DEF, L=Berlin, C=DE
 */
export function parseLegalName(text: string): string {
  return formatAttributes(attributesOf(text));
}

/** The values of a name by their types, with no escapes. Throws `NAME_INVALID`. */
export function attributesOf(text: string): ReadonlyMap<string, string> {
  const refuse = (problem: string): never => {
    const shown = quoted(text).replace(new RegExp(HIDDEN, "gu"), (hidden) => `<${codePoint(hidden)}>`);
    throw new IndentureError("NAME_INVALID", `${shown} is not a legal name: ${problem}.`);
  };
  if (text.length > MAX_TEXT_LENGTH) refuse("it is too long");
  if (!text.isWellFormed()) refuse("it is not valid Unicode");
  const values = new Map<string, string>();
  for (let position = 0, more = true; more; ) {
    ATTRIBUTE.lastIndex = position;
    const [whole, label = "", escaped = "", separator] =
      ATTRIBUTE.exec(text) ??
      refuse("expected a form such as O=Alice, L=London, C=GB, with \\, for a comma within a value");
    const { type, maxLength } =
      ATTRIBUTES.find((known) => known.type === trimSpaces(label).toUpperCase()) ??
      refuse("its attributes must be among CN, OU, O, L, ST and C");
    if (values.has(type)) refuse(`it has ${type} twice`);
    const value = unescapeValue(trimSpaces(escaped), refuse).normalize("NFC");
    const problem = valueProblem(type, value, maxLength);
    if (problem !== undefined) refuse(`${type} ${problem}`);
    values.set(type, type === "C" ? value.toUpperCase() : value);
    position += whole.length;
    more = separator === ",";
  }
  const missing = ATTRIBUTES.filter(({ type, required }) => required && !values.has(type));
  if (missing.length > 0) refuse(`it lacks ${missing.map(({ type }) => type).join(" and ")}`);
  return values;
}

/** Writes values in canonical order, with their escapes. It checks nothing. */
export function formatAttributes(values: ReadonlyMap<string, string>): string {
  return ATTRIBUTES.flatMap(({ type }) => {
    const value = values.get(type);
    return value === undefined ? [] : [`${type}=${value.replace(/^#|["+,;<>\\]/g, "\\$&")}`];
  }).join(", ");
}

/** Equal for names that differ only in case or width. X.509 software takes those for one, as people do. */
export function foldedName(name: string): string {
  return name.normalize("NFKC").toUpperCase().toLowerCase();
}

function trimSpaces(text: string): string {
  return text.replace(/^ +|(?<![\\ ]) +$|(?<=\\\\) +$/g, "");
}

function unescapeValue(escaped: string, refuse: (problem: string) => never): string {
  if (escaped.startsWith("#")) refuse("write a # that starts a value as \\#");
  return escaped.replace(/(?:\\[\da-fA-F]{2})+|\\.?|["+;<>]/gsu, (found) => {
    if (!found.startsWith("\\")) refuse(`write ${found} as \\${found}`);
    if (/^\\[ "#+,;<=>\\]$/.test(found)) return found.slice(1);
    if (!/^\\[\da-fA-F]{2}/.test(found)) refuse("write a backslash as \\\\");
    const bytes = Buffer.from(found.replaceAll("\\", ""), "hex");
    return isUtf8(bytes) ? bytes.toString() : refuse("its escaped bytes are not UTF-8");
  });
}

function valueProblem(type: string, value: string, maxLength: number): string | undefined {
  const hidden = HIDDEN.exec(value)?.[0];
  if (hidden !== undefined) return `holds the control or invisible character ${codePoint(hidden)}`;
  if (value === "") return "is empty";
  if (/^ | $| {2}/.test(value)) return "has a space at one end, or two in a row";
  if (type === "C" && !/^[A-Za-z]{2}$/.test(value)) return "must be a country's two letters, such as GB";
  return [...value].length > maxLength ? `has more than ${maxLength} characters` : undefined;
}
