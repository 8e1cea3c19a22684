/**
 * Reads CBOR in place. An item is the address of its first byte. The host writes only well-formed, deterministic
 * CBOR, so nothing is validated here, and two values are equal exactly when their bytes are.
 */

export const UNSIGNED: u32 = 0;
export const NEGATIVE: u32 = 1;
export const BYTES: u32 = 2;
export const TEXT: u32 = 3;
export const LIST: u32 = 4;
export const MAP: u32 = 5;
export const TAG: u32 = 6;

export const FALSE: u8 = 0xf4;
export const TRUE: u8 = 0xf5;
export const NULL: u8 = 0xf6;

export function majorOf(item: usize): u32 {
  return u32(load<u8>(item)) >> 5;
}

/** A head's number: an integer's magnitude, a length or a tag. */
export function argumentOf(item: usize): u64 {
  const info = u32(load<u8>(item)) & 31;
  if (info < 24) return info;
  if (info === 24) return load<u8>(item, 1);
  if (info === 25) return bswap<u16>(load<u16>(item, 1));
  return info === 26 ? u64(bswap<u32>(load<u32>(item, 1))) : bswap<u64>(load<u64>(item, 1));
}

export function lengthOf(item: usize): i32 {
  const info = i32(load<u8>(item)) & 31;
  return info < 24 ? info : i32(argumentOf(item));
}

/** What follows the head: a string's bytes, a list's first item, a map's first key or a tag's item. */
export function contentOf(item: usize): usize {
  const info = u32(load<u8>(item)) & 31;
  return item + 1 + (info < 24 ? 0 : 1 << (info - 24));
}

/** The address just past an item. */
export function endOf(item: usize): usize {
  let at = item;
  for (let pending: u32 = 1; pending > 0; pending--) {
    const head = u32(load<u8>(at));
    const major = head >> 5;
    let argument = head & 31;
    if (argument < 24) {
      at++;
    } else if (argument === 24) {
      argument = load<u8>(at, 1);
      at += 2;
    } else {
      if (major >= BYTES && major !== TAG) argument = lengthOf(at);
      at += 1 + (1 << ((head & 31) - 24));
    }
    if (major === TEXT || major === BYTES) at += argument;
    else if (major === TAG) pending++;
    else if (major === LIST) pending += argument;
    else if (major === MAP) pending += 2 * argument;
  }
  return at;
}

/** Whether two items are the same value. */
export function sameItem(left: usize, right: usize): bool {
  // No item is a prefix of another, so one length is enough, and the first difference lies inside both.
  const size = endOf(left) - left;
  if (right + size > usize(memory.size()) << 16) return false;
  let offset: usize = 0;
  for (; offset + 8 <= size; offset += 8) {
    if (load<u64>(left + offset) !== load<u64>(right + offset)) return false;
  }
  for (; offset < size; offset++) {
    if (load<u8>(left + offset) !== load<u8>(right + offset)) return false;
  }
  return true;
}

export function textOf(item: usize): string {
  return String.UTF8.decodeUnsafe(contentOf(item), lengthOf(item));
}

/** Compares UTF-8 with a string, and allocates nothing while they are ASCII. */
export function spells(start: usize, size: i32, text: string): bool {
  const length = text.length;
  if (size < length) return false;
  const units = changetype<usize>(text);
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    // Spreads four bytes over four code units. A byte outside ASCII leaves them to the loop below.
    const bytes = u64(load<u32>(start + index));
    const pairs = (bytes | (bytes << 16)) & 0x0000ffff0000ffff;
    const spread = (pairs | (pairs << 8)) & 0x007f007f007f007f;
    if (bytes & 0x80808080 || spread !== load<u64>(units + (usize(index) << 1))) break;
  }
  for (; index < length; index++) {
    const unit = u32(load<u16>(units + (usize(index) << 1)));
    if (unit > 0x7f) return String.UTF8.decodeUnsafe(start, size) === text;
    if (unit !== u32(load<u8>(start + index))) return false;
  }
  return size === length;
}

/** The value under a key of a map, or 0. */
export function entryOf(map: usize, key: string): usize {
  let at = contentOf(map);
  for (let left = lengthOf(map); left > 0; left--) {
    const start = contentOf(at);
    const size = lengthOf(at);
    if (size >= key.length && spells(start, size, key)) return start + size;
    at = endOf(start + size);
  }
  return 0;
}
