import { openBlob } from "../../runtime/codec/blob.ts";
import { Major } from "../../runtime/codec/cbor-head.ts";
import { readHash } from "../../runtime/crypto/hash.ts";
import { codeOf, IndentureError } from "../../runtime/errors.ts";

/**
 * Throws `BUNDLE_INCOMPLETE` unless every entry is there. Release 1.0.0 does not say how long a bundle is, and a
 * proxy may pass on one that was cut short as if it had ended.
 */
export function checkWholeBundle(bytes: Uint8Array): void {
  try {
    const reader = openBlob(bytes, "bundle").tuple(3, "a bundle");
    reader.bytes();
    readHash(reader);
    for (let left = reader.head(Major.list); left > 0; left--) {
      reader.tuple(3, "an entry").head(Major.unsigned);
      readHash(reader);
      reader.bytes();
    }
  } catch (cause) {
    if (codeOf(cause) === "UNSUPPORTED_VERSION") throw cause;
    const message = `The bundle was cut short after ${bytes.length} bytes. Ask for it again.`;
    throw new IndentureError("BUNDLE_INCOMPLETE", message, { cause });
  }
}
