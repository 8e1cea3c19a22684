/** Finds text in a module's memory. */
import { isUtf8 } from "node:buffer";

/** Longer text is a message or a table, and unlikely to be compared. */
const MAX_TEXT_BYTES = 256;

/** An AssemblyScript object follows its class's id and its size in bytes, and is aligned to 16. */
const STRING_CLASS = 2;
const ALIGNMENT = 16;

/** The AssemblyScript string at an address, if one is there and is short. */
export function assemblyStringAt(memory: Buffer, address: number): string | undefined {
  if (address < ALIGNMENT || address > memory.length || address % ALIGNMENT !== 0) return undefined;
  const sizeBytes = memory.readUInt32LE(address - 4);
  if (memory.readUInt32LE(address - 8) !== STRING_CLASS || sizeBytes % 2 !== 0) return undefined;
  if (sizeBytes > MAX_TEXT_BYTES || address + sizeBytes > memory.length) return undefined;
  const text = memory.toString("utf16le", address, address + sizeBytes);
  return /\p{Surrogate}/u.test(text) ? undefined : text;
}

/** AssemblyScript's strings, or in a memory that has none, the runs of UTF-8 between control characters. */
export function textsIn(memory: Buffer): string[] {
  const strings: string[] = [];
  for (let address = ALIGNMENT; address < memory.length; address += ALIGNMENT) {
    const text = assemblyStringAt(memory, address);
    if (text) strings.push(text);
  }
  if (strings.length > 0) return strings;
  return Array.from(memory.toString("latin1").matchAll(/[ -~\x80-\xf4]{2,}/g), ([run]) =>
    Buffer.from(run, "latin1"),
  )
    .filter((bytes) => bytes.length <= MAX_TEXT_BYTES && isUtf8(bytes))
    .map((bytes) => bytes.toString("utf8"));
}
