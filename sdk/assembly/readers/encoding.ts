import { toUtf8 } from "../abi";
import { reject } from "../report";

/** What Windows-1252 has at 0x80 to 0x9f. Its five gaps are NUL, which no text may hold. */
const WINDOWS_1252 = "€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ";

/** What a decoder gives for bytes that it cannot read. */
const NOT_TEXT = "\0";

/** Decodes by the byte-order mark, else as told, else as the bytes suggest. The mark is dropped. */
export function decodeText(bytes: Uint8Array, path: string, stated: string): string {
  let encoding = markedEncoding(bytes);
  if (encoding === "") encoding = stated === "" ? unmarkedUtf16(bytes) : stated;
  let text = NOT_TEXT;
  if (encoding === "" || encoding === "utf-8") text = fromUtf8(bytes);
  if (encoding === "utf-16le" || encoding === "utf-16be") text = fromUtf16(bytes, encoding === "utf-16be");
  if (encoding === "windows-1252" || (encoding === "" && text === NOT_TEXT && mayBeWindows1252(bytes)))
    text = fromWindows1252(bytes);
  for (let index = 0; index < text.length; index++) {
    if (text.charCodeAt(index) !== 0) continue;
    reject(
      encoding === ""
        ? `${path} is not UTF-8 or UTF-16, and does not look like Windows-1252. Save it as UTF-8, or give the encoding`
        : `${path} is not ${encoding} text. Save it as UTF-8`,
    );
  }
  return text.charCodeAt(0) === 0xfeff ? text.substring(1) : text;
}

/** Whether every surrogate is in a pair. */
export function isWellFormed(text: string): bool {
  let inPair = false;
  for (let index = 0; index < text.length; index++) {
    const kind = text.charCodeAt(index) & 0xfc00;
    if (inPair !== (kind === 0xdc00)) return false;
    inPair = kind === 0xd800;
  }
  return !inPair;
}

function byteAt(bytes: Uint8Array, index: i32): i32 {
  return u32(index) < u32(bytes.length) ? i32(unchecked(bytes[index])) : -1;
}

function markedEncoding(bytes: Uint8Array): string {
  const start = (byteAt(bytes, 0) << 8) | byteAt(bytes, 1);
  if (start === 0xfffe) return "utf-16le";
  if (start === 0xfeff) return "utf-16be";
  return start === 0xefbb && byteAt(bytes, 2) === 0xbf ? "utf-8" : "";
}

/** Only UTF-16 has zeros, as the upper halves of ASCII. In the first KiB they must be many, and favour one order. */
function unmarkedUtf16(bytes: Uint8Array): string {
  let even = 0;
  let odd = 0;
  for (let at = 0; at < min(bytes.length, 1024); at++) {
    if (bytes[at] !== 0) continue;
    if (at % 2 === 0) even++;
    else odd++;
  }
  if (even + odd < max(2, min(bytes.length, 1024) >> 3)) return "";
  if (odd > 4 * even) return "utf-16le";
  return even > 4 * odd ? "utf-16be" : "";
}

/** Decoding forgives anything, so the text is encoded again: only UTF-8 comes back the same. */
function fromUtf8(bytes: Uint8Array): string {
  const text = String.UTF8.decodeUnsafe(bytes.dataStart, bytes.length);
  const again = toUtf8(text);
  const same =
    again.byteLength === bytes.length &&
    memory.compare(changetype<usize>(again), bytes.dataStart, bytes.length) === 0;
  return same ? text : NOT_TEXT;
}

function fromUtf16(bytes: Uint8Array, bigEndian: bool): string {
  if (bytes.length % 2 === 1) return NOT_TEXT;
  const units = new Uint16Array(bytes.length / 2);
  for (let index = 0; index < units.length; index++) {
    const unit = load<u16>(bytes.dataStart + 2 * index);
    units[index] = bigEndian ? bswap<u16>(unit) : unit;
  }
  const text = String.UTF16.decode(units.buffer);
  return isWellFormed(text) ? text : NOT_TEXT;
}

function fromWindows1252(bytes: Uint8Array): string {
  const units = new Uint16Array(bytes.length);
  for (let index = 0; index < units.length; index++) {
    const byte = byteAt(bytes, index);
    units[index] = byte >> 5 === 4 ? WINDOWS_1252.charCodeAt(byte - 0x80) : byte;
  }
  return String.UTF16.decode(units.buffer);
}

/** Not with pieces of UTF-8, words in another alphabet, or the accented letters of the Macintosh and DOS code pages. */
function mayBeWindows1252(bytes: Uint8Array): bool {
  let run = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = byteAt(bytes, at);
    run = byte >= 0x80 && byte !== 0xa0 ? run + 1 : 0;
    if (run === 4 || byte === 0x83) return false;
    if (byte >> 6 !== 2) continue;
    const before = byteAt(bytes, at - 1);
    if (before === 0xc2 || before === 0xc3 || (before === 0xe2 && byteAt(bytes, at + 1) >> 6 === 2))
      return false;
    const isAccent = (byte >= 0x82 && byte <= 0x8e && byte !== 0x85) || byte === 0x9f;
    if (isAccent && before >= 0x61 && before <= 0x7a) return false;
  }
  return true;
}
