/** Zips laid out as the tools of macOS and Windows lay them out. */
import { crc32, deflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { checkFileTypes } from "../../../runtime/attachments/file-types.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { DEFAULT_PARAMETERS } from "../../../runtime/ledger/parameters.ts";
import { alice } from "../../kit/network.ts";
import { craftZip, u16, u32 } from "./craft-zip.ts";

const CSV = Buffer.from("day,rate\r\n");
const extraField = (id: number, size: number) => Buffer.concat([u16(id), u16(size), Buffer.alloc(size)]);

/** Finder: a data descriptor, no UTF-8 flag, and a Unix field that is longer in the local header. */
function finder(name: string, content: Buffer) {
  const sizes = [crc32(content), deflateRawSync(content).length, content.length].map(u32);
  const local = { checksum: 0, size: 0, zippedSize: 0, extra: extraField(0x5855, 12) };
  const after = Buffer.concat([u32(0x08074b50), ...sizes]);
  return { name, content, method: 8, flags: 8, extra: extraField(0x5855, 8), local, after };
}

/** No Unix mode, and NTFS times in the directory alone. */
function windows(name: string | Buffer, content: Buffer, flags = 0) {
  return {
    name,
    content,
    flags,
    method: 8,
    mode: 0,
    extra: extraField(0x000a, 32),
    local: { extra: Buffer.alloc(0) },
  };
}

test.each([
  [
    "Finder",
    [
      { name: "rates/", mode: 0o040755 },
      finder("rates/Zu\u0308rich.csv", CSV),
      finder("rates/.DS_Store", Buffer.from("\0\0\0\x01Bud1")),
      finder("__MACOSX/rates/._Zu\u0308rich.csv", Buffer.from("0005160700020000", "hex")),
    ],
    "rates/Zu\u0308rich.csv",
  ],
  [
    "Explorer",
    [
      windows(Buffer.from("rates/Z\x81rich.csv", "latin1"), CSV),
      windows("rates/Thumbs.db", Buffer.from("d0cf11e0a1b11ae100", "hex")),
    ],
    "rates/Zürich.csv",
  ],
  [
    "Windows PowerShell",
    [{ name: "rates\\", mode: 0 }, windows("rates\\Zürich.csv", CSV, 0x800)],
    "rates/Zürich.csv",
  ],
])("a zip in the form of %s gives just its document, before and after signing", async (_, entries, path) => {
  const zip = craftZip(entries);
  for (const attachment of [zip, await signAttachment(zip, [alice])].map(readAttachment)) {
    checkFileTypes(attachment, DEFAULT_PARAMETERS.fileTypes);
    expect([...attachment.files]).toEqual([[path, CSV]]);
  }
});
