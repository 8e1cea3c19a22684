import { isUtf8 } from "node:buffer";
import { crc32 } from "node:zlib";
import { quoted } from "../../errors.ts";
import { malformed } from "../refusals.ts";
import { extraField } from "./record.ts";

/** Bytes 128 to 255 of code page 437. Node's own decoders depend on how it was built. */
const CP437_HIGH =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

const UNICODE_PATH_FIELD = 0x7075;

/** An entry's name as text: UTF-8 with or without the flag, else its Unicode path field, else code page 437. */
export function decodeEntryName(raw: Buffer, flaggedUtf8: boolean, extra: Buffer): string {
  const unicode = unicodePath(raw, extra);
  if (isUtf8(raw)) {
    const name = raw.toString("utf8");
    // Some tools obey the field and some ignore it. A reviewer must see the file that a contract reads.
    if (unicode === undefined || unicode === name) return name;
    malformed(`The entry ${quoted(name)} has a second name, ${quoted(unicode)}`);
  }
  const legacy = Array.from(raw, (byte) =>
    byte < 128 ? String.fromCharCode(byte) : CP437_HIGH.charAt(byte - 128),
  ).join("");
  if (flaggedUtf8) malformed(`The name ${quoted(legacy)} is marked as UTF-8, but is not`);
  return unicode ?? legacy;
}

/** 4.6.9: a version, the checksum of the name that it stands for, and the name in UTF-8. */
function unicodePath(raw: Buffer, extra: Buffer): string | undefined {
  const field = extraField(extra, UNICODE_PATH_FIELD);
  if (field === undefined || field.length <= 5 || field.readUInt32LE(1) !== crc32(raw)) return undefined;
  return isUtf8(field.subarray(5)) ? field.toString("utf8", 5) : undefined;
}
