declare const TextDecoder: new (
  encoding: "utf-8",
  options: { fatal: boolean; ignoreBOM: boolean },
) => { decode(bytes: Uint8Array): string };

/** The encodings that text files may have. */
export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

/** What Windows-1252 has at 0x80 to 0x9f. Its five gaps are NUL, which no text may hold. */
const WINDOWS_1252 = "€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ";

/** Pieces of UTF-8, words in another alphabet, and the accented letters of the Macintosh and DOS code pages. */
const NOT_WINDOWS_1252 =
  /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x80-\x9f\xa1-\xff]{4}|\x83|[a-z][\x82-\x84\x86-\x8e\x9f]/;

/** Arguments in one call, well under the engine's 65,535. */
const CHUNK = 8192;

/** Decodes by the byte-order mark, else as told, else as the bytes suggest. The mark is dropped. */
export function decodeText(bytes: Uint8Array, path: string, stated?: Encoding): string {
  const encoding = markedEncoding(bytes) ?? stated ?? unmarkedUtf16(bytes);
  let text: string | undefined;
  if (encoding === undefined) text = fromUtf8(bytes) ?? fromWindows1252(bytes, true);
  else if (encoding === "utf-8") text = fromUtf8(bytes);
  else if (encoding === "windows-1252") text = fromWindows1252(bytes, false);
  else if (encoding === "utf-16le" || encoding === "utf-16be") text = fromUtf16(bytes, encoding);
  if (text === undefined || (bytes.includes(0) && text.includes("\0"))) {
    throw new Error(
      encoding === undefined
        ? `${path} is not UTF-8 or UTF-16, and does not look like Windows-1252. Save it as UTF-8, or give the encoding`
        : `${path} is not ${encoding} text. Save it as UTF-8`,
    );
  }
  return text[0] === "\ufeff" ? text.slice(1) : text;
}

function markedEncoding([first, second, third]: Uint8Array): Encoding | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** Only UTF-16 has zeros, as the upper halves of ASCII. In the first KiB they must be many, and favour one order. */
function unmarkedUtf16(bytes: Uint8Array): Encoding | undefined {
  const start = bytes.subarray(0, 1024);
  let even = 0;
  let odd = 0;
  for (let at = start.indexOf(0); at >= 0; at = start.indexOf(0, at + 1)) {
    if (at % 2 === 0) even++;
    else odd++;
  }
  if (even + odd < Math.max(2, start.length >> 3)) return undefined;
  if (odd > 4 * even) return "utf-16le";
  return even > 4 * odd ? "utf-16be" : undefined;
}

function fromUtf8(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function fromUtf16(bytes: Uint8Array, encoding: Encoding): string | undefined {
  if (bytes.length % 2 === 1) return undefined;
  const copy = bytes.slice();
  // Reversing the bytes and then the units swaps each pair, without a loop in the interpreter.
  const units =
    encoding === "utf-16le" ? new Uint16Array(copy.buffer) : new Uint16Array(copy.reverse().buffer).reverse();
  const text = fromUnits(units);
  return text.isWellFormed() ? text : undefined;
}

function fromWindows1252(bytes: Uint8Array, guessed: boolean): string | undefined {
  let sound = true;
  // Patterns are slow, so the plainest one finds the places that the others must see.
  const text = fromUnits(bytes).replace(/[\x80-\xff]+/g, (run: string, at: number, whole: string) => {
    const decoded = run.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
    if (decoded.includes("\0") || (guessed && NOT_WINDOWS_1252.test(whole.charAt(at - 1) + run)))
      sound = false;
    return decoded;
  });
  return sound ? text : undefined;
}

function fromUnits(units: Uint8Array | Uint16Array): string {
  const parts: string[] = [];
  for (let at = 0; at < units.length; at += CHUNK)
    parts.push(Reflect.apply(String.fromCharCode, null, units.subarray(at, at + CHUNK)));
  return parts.join("");
}
