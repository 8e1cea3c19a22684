import { expect, test } from "vitest";
import { checkFileTypes } from "../../../runtime/attachments/file-types.ts";
import { DEFAULT_PARAMETERS } from "../../../runtime/ledger/parameters.ts";

const DEFAULTS = DEFAULT_PARAMETERS.fileTypes;
const bytes = (text: string) => Buffer.from(text, "latin1");
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const check = (path: string, content: Buffer, allowed: readonly string[]) => () =>
  checkFileTypes({ files: new Map([[path, content]]), manifest: null }, allowed);

test.each<[string, string, Buffer]>([
  ["cars.csv", "csv", bytes("BMW,price\n")],
  ["countries.csv", "csv", bytes("MZ,Mozambique\n")],
  ["ids.CSV", "csv", bytes("ID3,ID4\n")],
  ["legacy.csv", "csv", bytes("caf\xe9;\x80 5\r\n\x1a")],
  ["marked.csv", "csv", utf16("\ufeffMZ,😀\n")],
  ["unmarked.csv", "csv", utf16("BM,名前\n")],
  ["big-endian.txt", "text", utf16("\ufeffterms").swap16()],
  ["LICENSE", "text", bytes("terms")],
  ["empty.json", "json", bytes("")],
  ["terms.pdf", "pdf", bytes("\r\n%PDF-1.7\n\0\0\0")],
  ["Europe/London", "timezone", bytes("TZif2\0\0\0")],
  ["library.wasm", "code", bytes("\0asm\x01\0\0\0")],
])("%s needs only the default type %s", (path, type, content) => {
  expect(check(path, content, [type])).not.toThrow();
  const others = DEFAULTS.filter((each) => each !== type);
  expect(check(path, content, others)).toThrow(`"${type}"`);
});

test.each<[string, string, Buffer]>([
  ["film.txt", "video", bytes("\0\0\0\x18ftypmp42")],
  ["film.mp4", "video", bytes("only text")],
  ["deck.pdf", "archive", bytes("PK\x03\x04\x14\0%PDF-")],
  ["deck.pptx", "office", bytes("PK\x03\x04\x14\0")],
  ["deck.csv", "office", bytes("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")],
  ["logo.json", "image", bytes("\x89PNG\r\n\x1a\n")],
  ["song.csv", "audio", bytes("ID3\x04\0\0")],
  ["setup.csv", "executable", bytes("MZ\x90\0")],
  ["noise.txt", "binary", bytes("\xff\xfe\0\0\x01\x02")],
  ["noise.pdf", "binary", bytes("\x07\0\0")],
])("%s is refused until the network allows %s", (path, type, content) => {
  expect(check(path, content, DEFAULTS)).toThrow(
    expect.objectContaining({
      code: "ATTACHMENT_TYPE_REFUSED",
      message: expect.stringContaining(`"${type}"`),
    }),
  );
  expect(check(path, content, [...DEFAULTS, type])).not.toThrow();
});
