/** Moves strings and bytes across the canonical ABI. */

/** Where a host call writes its result. The largest, `option<file>`, takes four words. */
export const RESULT: usize = memory.data(16, 4);

/** The host traps on bad UTF-8, so half of a surrogate pair becomes U+FFFD. */
export function toUtf8(text: string): ArrayBuffer {
  return String.UTF8.encode(text, false, String.UTF8.ErrorMode.REPLACE);
}

export function copyBytes(start: usize, size: i32): Uint8Array {
  const bytes = new Uint8Array(size);
  memory.copy(bytes.dataStart, start, size);
  return bytes;
}

/** Reads a `list<u8>`: an address, then a length. */
export function liftBytes(at: usize): Uint8Array {
  return copyBytes(load<usize>(at), load<i32>(at, 4));
}

export function toHex(start: usize, size: i32): string {
  const codes = new Uint8Array(size * 2);
  for (let index = 0; index < size * 2; index++) {
    const digit = (load<u8>(start + (index >> 1)) >> (index & 1 ? 0 : 4)) & 15;
    codes[index] = digit + (digit < 10 ? 48 : 87);
  }
  return String.UTF8.decodeUnsafe(codes.dataStart, codes.length);
}
