/** Slips of typing and pasting, which YAML reads as something that was not meant, or refuses in its own jargon. */
import { type Alias, type Document, type ErrorCode, isScalar, type Pair, Scalar, visit } from "yaml";
import { codePoint } from "../errors.ts";

/** A problem, and where in the text it is. */
export interface Slip {
  readonly offset: number;
  readonly problem: string;
}

/** Spaces that YAML takes for letters, and characters with no width. */
const UNSEEN = /[\u00a0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u2060\u3000\ufeff]/.source;
/** Between two words one may be meant. Anywhere else it stands for the space that YAML's syntax needs. */
const MISPLACED_UNSEEN = new RegExp(`(?<=^-?|[: \\n])${UNSEEN}|${UNSEEN}(?=$|[#\\n])`);
const CURLY_QUOTE = /^[“”„‘’‚]/;
const CONTROL = /(?![\t\n\r\x7f-\x9f])\p{Cc}/u;
const FOREIGN_LINE = /^[ \t]*(?:(```)|\/\/|\/\*)/m;

const ADVICE: Readonly<Partial<Record<ErrorCode, string>>> = {
  BAD_DQ_ESCAPE: "In double quotes a backslash starts an escape. Use single quotes, or / in a path.",
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put a value that holds ": " in quotes.',
  MULTILINE_IMPLICIT_KEY: "Check the indentation, and that a colon and a space follow each key.",
  TAB_AS_INDENT: "Indent with spaces.",
  TAG_RESOLVE_FAILED: 'Put text that starts with "!" in quotes.',
};

/** The first reason not to trust what the parser made of a text. Slips come first, since they cause its errors. */
export function firstSlip(text: string, document: Document): Slip | undefined {
  const control = CONTROL.exec(text);
  if (control !== null) {
    const problem = `there is a control character, ${codePoint(control[0])}. Remove it, and save the file as UTF-8.`;
    return { offset: control.index, problem };
  }
  return slipInValues(text, document) ?? syntaxError(text, document);
}

function slipInValues(text: string, document: Document): Slip | undefined {
  const anchors = new Set<string>();
  let slip: Slip | undefined;
  const note = (found: Slip | undefined): symbol | undefined => {
    slip = found;
    return found && visit.BREAK;
  };
  visit(document, {
    Alias: (_, alias) => note(anchors.has(alias.source) ? undefined : strayAlias(alias)),
    Pair: (_, pair) => note(splitPair(text, pair)),
    Value: (_, node) => {
      if (node.anchor !== undefined) anchors.add(node.anchor);
      return note(isScalar(node) ? pastedCharacter(text, node) : undefined);
    },
  });
  return slip;
}

function strayAlias({ range }: Alias): Slip {
  return {
    offset: range?.[0] ?? 0,
    problem: 'this alias names no anchor above it. Put text that starts with "*" in quotes.',
  };
}

/** Between braces a key needs no value, so `{ a: 1,000 }` has the key "000", and `{ a:1 }` the key "a:1". */
function splitPair(text: string, { key, value }: Pair): Slip | undefined {
  if (value !== null || !isScalar(key) || key.type !== Scalar.PLAIN || !key.range) return undefined;
  const [offset, end] = key.range;
  if (/^\d,\d$/.test(text.slice(Math.max(0, offset - 2), offset + 1)))
    return { offset, problem: "between braces a comma ends the value. Write the number without commas." };
  const isJoined = /^\w+:[!-~]/.test(text.slice(offset, end));
  return isJoined ? { offset, problem: "a space must follow the colon after a key." } : undefined;
}

function pastedCharacter(text: string, { type, range }: Scalar): Slip | undefined {
  if (type !== Scalar.PLAIN || !range) return undefined;
  const [offset, end] = range;
  const written = text.slice(offset, end);
  if (CURLY_QUOTE.test(written)) {
    const problem = `${written[0]} is a curly quote, which would be part of the text. Use straight quotes, around it if it is meant.`;
    return { offset, problem };
  }
  const unseen = MISPLACED_UNSEEN.exec(written);
  if (unseen === null) return undefined;
  return {
    offset: offset + unseen.index,
    problem: `there is a no-break space or an invisible character, ${codePoint(unseen[0])}. Type a plain space, or put the text in quotes if it is meant.`,
  };
}

function syntaxError(text: string, { errors, warnings }: Document): Slip | undefined {
  const [error] = [...errors, ...warnings];
  if (error === undefined) return undefined;
  const [offset, end] = error.pos;
  const foreign = FOREIGN_LINE.exec(text);
  if (foreign !== null && foreign.index >= text.lastIndexOf("\n", offset) && foreign.index <= end) {
    const problem = foreign[1] ? "this line is a Markdown fence. Remove it." : 'a comment starts with "#".';
    return { offset: foreign.index, problem };
  }
  if (error.code === "MULTIPLE_DOCS")
    return { offset, problem: 'a second document starts here. Remove the "---" or "..." before it.' };
  return { offset, problem: `${error.message}. ${ADVICE[error.code] ?? ""}`.trimEnd() };
}
