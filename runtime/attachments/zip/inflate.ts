import { constants, crc32, inflateRawSync } from "node:zlib";
import { codeOf, quoted } from "../../errors.ts";
import { ATTACHMENT_LIMITS } from "../../profile/limits.ts";
import { malformed, tooLarge } from "../refusals.ts";
import { STORED } from "./directory.ts";
import type { LocatedEntry } from "./local-entries.ts";

/** zlib's codes for bad input. Any other, such as a lack of memory, is a local fault and no verdict. */
const DATA_ERRORS: readonly unknown[] = ["Z_DATA_ERROR", "Z_BUF_ERROR"];

/**
 * An entry's content, which shares no memory with the zip. `spareBytes` is how far the directory's total is
 * below the limit: an entry that understates its size by more than that is a bomb, and not merely damaged.
 */
export function inflateEntry(entry: LocatedEntry, spareBytes: number): Buffer {
  const what = `The entry ${quoted(entry.name)}`;
  const content =
    entry.method === STORED ? Buffer.from(entry.zipped) : inflate(entry.zipped, entry.sizeBytes);
  if (content === "overflow" && inflate(entry.zipped, entry.sizeBytes + spareBytes) === "overflow") {
    tooLarge(`${what} inflates past the limit of ${ATTACHMENT_LIMITS.inflatedBytes} bytes for the whole zip`);
  }
  if (typeof content === "string" || content.length !== entry.sizeBytes) {
    malformed(`${what} is damaged: it does not inflate to the ${entry.sizeBytes} bytes that it claims`);
  }
  if (crc32(content) !== entry.checksum) malformed(`${what} is damaged: its checksum is wrong`);
  return content;
}

function inflate(zipped: Buffer, maxBytes: number): Buffer | "overflow" | "damaged" {
  // With one chunk, nothing is copied, and whether damage or overflow is met first depends on the data alone.
  const chunkSize = Math.max(maxBytes + 1, constants.Z_MIN_CHUNK);
  try {
    const result: unknown = inflateRawSync(zipped, { chunkSize, maxOutputLength: maxBytes || 1, info: true });
    if (!isInflateInfo(result)) throw new Error("zlib did not report how much it read.");
    return result.engine.bytesWritten === zipped.length ? result.buffer : "damaged";
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") return "overflow";
    if (DATA_ERRORS.includes(codeOf(error))) return "damaged";
    throw error;
  }
}

/** Node's typings leave out what the `info` option returns. */
function isInflateInfo(result: unknown): result is { buffer: Buffer; engine: { bytesWritten: number } } {
  return typeof result === "object" && result !== null && "engine" in result;
}
