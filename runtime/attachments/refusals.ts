import { IndentureError } from "../errors.ts";

/** `problem` is a sentence without its full stop. Its words are part of the verdict. */
export function malformed(problem: string): never {
  throw new IndentureError("ATTACHMENT_MALFORMED", `${problem}.`);
}

export function tooLarge(problem: string): never {
  throw new IndentureError("ATTACHMENT_TOO_LARGE", `${problem}.`);
}

export function badSignature(problem: string): never {
  throw new IndentureError("ATTACHMENT_SIGNATURE_INVALID", `${problem}.`);
}
