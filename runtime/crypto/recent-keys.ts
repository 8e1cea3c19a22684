/**
 * A transaction names a few keys many times over, and turning bytes into text or back costs more than finding them
 * here. Either function gives the same answer whatever has been seen before.
 */
const SLOTS = 256;

const spelled: ({ readonly bytes: Uint8Array; readonly text: string } | undefined)[] = new Array(SLOTS).fill(
  undefined,
);
const parsed = new Map<string, Uint8Array>();

/** `ed25519:` and the digits of 32 bytes. */
export function spellEd25519(bytes: Buffer): string {
  const slot = bytes[0] ?? 0;
  const known = spelled[slot];
  if (known !== undefined && isSame(known.bytes, bytes)) return known.text;
  const text = `ed25519:${bytes.toString("hex")}`;
  spelled[slot] = { bytes: new Uint8Array(bytes), text };
  return text;
}

/** The bytes that follow a key's scheme. They must not be changed. */
export function sharedKeyBytes(text: string): Uint8Array {
  const known = parsed.get(text);
  if (known !== undefined) return known;
  if (parsed.size >= SLOTS) parsed.clear();
  const bytes = new Uint8Array(Buffer.from(text.slice(text.indexOf(":") + 1), "hex"));
  parsed.set(text, bytes);
  return bytes;
}

function isSame(left: Uint8Array, right: Uint8Array): boolean {
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false;
  return true;
}
