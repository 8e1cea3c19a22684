import { readTextFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";

const VARIABLE = "INDENTURE_KEY_PASSPHRASE";
const FILE_VARIABLE = "INDENTURE_KEY_PASSPHRASE_FILE";
/** OpenSSL reads no more. */
const MAX_BYTES = 1000;

/** The passphrase of the node's keys. Throws `PASSPHRASE_REQUIRED` or `PASSPHRASE_INVALID`. */
export function readPassphrase(): string {
  const { [VARIABLE]: given, [FILE_VARIABLE]: path } = process.env;
  if (given && path)
    throw new IndentureError("PASSPHRASE_INVALID", `Set ${VARIABLE} or ${FILE_VARIABLE}, but not both.`);
  const text = path ? readTextFile(path, 64 * KIB).replace(/[\r\n]+$/, "") : given;
  if (!text) {
    throw new IndentureError(
      "PASSPHRASE_REQUIRED",
      `Encrypted keys need a passphrase. Put it in ${VARIABLE}, or in a file that ${FILE_VARIABLE} names.`,
    );
  }
  if (/[\r\n\0]/.test(text) || Buffer.byteLength(text) > MAX_BYTES)
    throw new IndentureError("PASSPHRASE_INVALID", `A passphrase is one line of at most ${MAX_BYTES} bytes.`);
  // One keyboard types an accent whole, and another in parts.
  return text.normalize();
}

/** `WRONG_PASSPHRASE`, for what it failed to open. */
export function wrongPassphrase(subject: string): IndentureError {
  return new IndentureError("WRONG_PASSPHRASE", `The passphrase does not open ${subject}.`);
}
