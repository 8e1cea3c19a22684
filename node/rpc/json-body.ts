import type { FastifyInstance } from "fastify";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { firstRoundedNumber } from "../../runtime/values/rounded-numbers.ts";

/** Room for the deepest value or criteria inside a request, and far below what would exhaust a validator's stack. */
const MAX_DEPTH = 256;

/**
 * Parses JSON bodies, and refuses those that are too deep, have a number that would be rounded, or have a key that
 * could change a prototype.
 */
export function parseJsonBodies(app: FastifyInstance): void {
  const parse = app.getDefaultJsonParser("error", "error");
  const refusal = (problem: string): Error => new IndentureError("REQUEST_INVALID", `The body ${problem}.`);
  app.addContentTypeParser<string>("application/json", { parseAs: "string" }, (request, text, done) => {
    if (isTooDeep(text)) done(refusal(`is nested more than ${MAX_DEPTH} levels deep`));
    else
      parse(request, text, (error, body) => {
        if (error) return done(refusal("is not JSON, or has the key __proto__ or constructor.prototype"));
        const rounded = firstRoundedNumber(text);
        if (rounded === undefined) return done(null, body);
        done(refusal(`has a number that would be rounded. Give it as a string: ${quoted(rounded)}`));
      });
  });
}

function isTooDeep(text: string): boolean {
  let depth = 0;
  let inString = false;
  for (let index = 0; index < text.length && depth <= MAX_DEPTH; index++) {
    const character = text[index];
    if (character === '"') inString = !inString;
    else if (inString) index += character === "\\" ? 1 : 0;
    else if (character === "[" || character === "{") depth++;
    else if (character === "]" || character === "}") depth--;
  }
  return depth > MAX_DEPTH;
}
