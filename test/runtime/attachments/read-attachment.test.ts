import { crc32, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { declaredWork } from "../../../runtime/attachments/declared-work.ts";
import { encodeManifest, MANIFEST_PATH } from "../../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { ATTACHMENT_LIMITS as LIMITS, MIB } from "../../../runtime/profile/limits.ts";
import { type Crafted, craftZip, u16, u32 } from "./craft-zip.ts";

const file = { name: "a.txt", content: "hello" };
const one = (changes: Partial<Crafted>) => craftZip([{ ...file, ...changes }]);
const named = (...names: string[]) => craftZip(names.map((name) => ({ name })));
const pathsOf = (zip: Buffer) => [...readAttachment(zip).files.keys()];
const refusal = (code: string, words: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(words) });
const manifest = {
  name: MANIFEST_PATH,
  content: Buffer.from(encodeManifest({ name: "d", version: 3, engine: "wasm", contracts: { "d.A": {} } })),
};

function unicodePath(raw: string | Buffer, name: string) {
  return Buffer.concat([
    u16(0x7075),
    u16(5 + Buffer.byteLength(name)),
    Buffer.of(1),
    u32(crc32(raw)),
    Buffer.from(name),
  ]);
}

test("paths are normalised and sorted by their bytes", () => {
  const zip = named("./", "./b.txt", "d\\", "d\\e.txt", "d//f.txt", "😀", "\uff21", "B.txt");
  expect(pathsOf(zip)).toEqual(["B.txt", "b.txt", "d/e.txt", "d/f.txt", "\uff21", "😀"]);
});

test("a name that is not UTF-8 is its Unicode path, or else code page 437", () => {
  const name = Buffer.of(0x80, 0x82, 0xe1, 0xff);
  expect(pathsOf(one({ name }))).toEqual(["Çéß\u00a0"]);
  expect(pathsOf(one({ name, extra: unicodePath(name, "АВ") }))).toEqual(["АВ"]);
});

test("a data descriptor needs no signature", () => {
  const after = Buffer.concat([u32(crc32("hello")), u32(5), u32(5)]);
  expect(pathsOf(one({ flags: 8, local: { checksum: 0, size: 0, zippedSize: 0 }, after }))).toEqual([
    "a.txt",
  ]);
});

test("signature files and small litter are hidden, but count towards the size", () => {
  const signing = ["MANIFEST.MF", "SIG-X"].map((name) => `META-INF/${name}`);
  const names = [...signing, "__MACOSX/._a", "d/.DS_Store", "Thumbs.db", "META-INF/d/A.SF"];
  const zip = craftZip(names.map((name) => ({ name, content: "xy" })));
  expect(pathsOf(zip)).toEqual(["META-INF/d/A.SF"]);
  expect([readAttachment(zip).inflatedSizeBytes, declaredWork(zip).inflatedSizeBytes]).toEqual([12, 12]);
  expect(pathsOf(one({ name: "Thumbs.db", content: Buffer.alloc(LIMITS.litterFileBytes + 1) }))).toEqual([
    "Thumbs.db",
  ]);
});

test("the manifest gives the contracts and the version", () => {
  const zip = craftZip([manifest, { name: "indenture/contract.wasm" }]);
  expect(readAttachment(zip)).toMatchObject({ contracts: ["d.A"], version: 3 });
  expect(readAttachment(one({}))).toMatchObject({ contracts: [], version: 1, manifest: null });
});

test("a manifest of a later format asks for an upgrade, and any other format is malformed", () => {
  const read = (format: unknown) => () =>
    readAttachment(craftZip([{ name: MANIFEST_PATH, content: JSON.stringify({ format, novel: true }) }]));
  expect(read(2)).toThrow(refusal("UNSUPPORTED_VERSION", "Upgrade Indenture"));
  for (const format of [0, 1.5, "2"])
    expect(read(format)).toThrow(refusal("ATTACHMENT_MALFORMED", '"format": 1'));
});

test.each<[string, Buffer, string]>([
  ["no bytes", Buffer.alloc(0), "not a zip"],
  ["no entries", craftZip([]), "empty"],
  ["only folders and litter", named("d/", ".DS_Store"), "empty"],
  ["encryption", one({ flags: 1 }), "encrypted"],
  ["a link", one({ mode: 0o120777 }), "link"],
  ["bzip2", one({ method: 12 }), "method 12"],
  ["a wrong checksum", one({ checksum: 1 }), "checksum"],
  ["an understated size", one({ method: 8, size: 4 }), "does not inflate"],
  ["an overstated size", one({ method: 8, size: 6 }), "does not inflate"],
  ["broken deflate data", one({ method: 8, zipped: Buffer.of(0xff, 0xff) }), "does not inflate"],
  [
    "bytes after the deflate data",
    one({ method: 8, zipped: Buffer.concat([deflateRawSync("hello"), u32(0)]) }),
    "damaged",
  ],
  ["one name twice", named("d/a", "./d\\a"), "twice"],
  ["a file that is also a folder", named("a", "a.txt", "a/b"), "as a folder"],
  ["a file that is also a folder entry", named("a/", "a"), "as a folder"],
  ["a folder with data", one({ name: "d/" }), "holds data"],
  ["a parent part", named("d\\..\\a"), '".."'],
  ["an absolute path", named("/a"), "absolute"],
  ["a drive", named("C:\\a"), "absolute"],
  ["no name", named("."), "no name"],
  ["a control character", named("a\0.txt"), "control"],
  ["a name that reorders itself", named("a\u202efdp.js"), "control"],
  ["a false UTF-8 flag", one({ name: Buffer.of(0x82), flags: 0x800 }), "UTF-8"],
  ["two names for an entry", one({ extra: unicodePath("a.txt", "b.txt") }), "second name"],
  ["another local name", one({ local: { name: "b.txt" } }), "disagrees"],
  ["another local size", one({ local: { size: 0 } }), "disagrees"],
  ["another local method", one({ local: { method: 8 } }), "disagrees"],
  ["a wrong data descriptor", one({ flags: 8, after: Buffer.alloc(12) }), "disagrees"],
  ["entries that overlap", craftZip([file, { ...file, name: "b.txt", offset: 0 }]), "overlaps"],
  ["an unlisted entry", craftZip([file, { name: "b", unlisted: true }]), "stray"],
  ["a prefix that the offsets allow for", craftZip([file], Buffer.from("#!")), "before its first"],
  ["a prefix", Buffer.concat([u32(1), one({})]), "added before"],
  ["trailing bytes", Buffer.concat([one({}), u32(1)]), "after its end"],
  ["a manifest without its code", craftZip([manifest, file]), "contract.wasm is missing"],
])("a zip with %s is malformed", (_, zip, words) => {
  expect(() => readAttachment(zip)).toThrow(refusal("ATTACHMENT_MALFORMED", words));
});

test("no cut or changed byte gives other files, or an error without a code", () => {
  const zip = craftZip([file, { name: "d/b.txt", content: "abc".repeat(30), method: 8 }]);
  const { files } = readAttachment(zip);
  for (let index = 0; index < zip.length; index++) {
    expect(() => readAttachment(zip.subarray(0, index))).toThrow(IndentureError);
    for (const mask of [0x01, 0x80, 0xff]) {
      const changed = zip.map((byte, at) => (at === index ? byte ^ mask : byte));
      let outcome: unknown;
      try {
        outcome = readAttachment(changed).files;
      } catch (error) {
        outcome = error;
      }
      if (!(outcome instanceof IndentureError)) expect(outcome).toEqual(files);
    }
  }
});

describe("limits", () => {
  const many = (count: number, entry: (index: number) => Crafted) =>
    Array.from({ length: count }, (_, index) => entry(index));
  const zeros = (name: string, size: number) => ({ name, content: Buffer.alloc(size) });
  const big = { ...zeros("big", 16 * MIB), method: 8, zipped: deflateRawSync(Buffer.alloc(16 * MIB)) };
  const bigs = (count: number) => many(count, (index) => ({ ...big, name: `big${index}` }));
  const litter = many(16, (index) => zeros(`__MACOSX/${index}`, LIMITS.litterFileBytes));

  test.each<[string, (over: number) => Crafted[]]>([
    ["zipped size", (over) => [zeros("a", LIMITS.zippedBytes - named("a").length + over)]],
    ["inflated size", (over) => [...bigs(8), zeros("a", over)]],
    ["count of entries", (over) => many(LIMITS.entries + over, (index) => ({ name: `${index}` }))],
    ["length of a name", (over) => [{ name: "n".repeat(LIMITS.pathBytes + over) }]],
    ["size of a signature", (over) => [file, zeros("META-INF/SIG-A", LIMITS.signatureFileBytes + over)]],
    [
      "count of signature files",
      (over) => [file, ...many(LIMITS.signatureFiles + over, (index) => ({ name: `META-INF/SIG-${index}` }))],
    ],
    ["size of all litter", (over) => [file, ...litter, zeros(".DS_Store", over)]],
  ])("the %s may reach its limit, but not pass it", (_, entries) => {
    expect(readAttachment(craftZip(entries(0))).files.size).toBeGreaterThan(0);
    expect(() => readAttachment(craftZip(entries(1)))).toThrow(refusal("ATTACHMENT_TOO_LARGE", "limit"));
  });

  test("a bomb that understates its size is stopped while inflating", () => {
    const zip = craftZip([
      { ...big, size: 1 },
      { ...file, size: 120 * MIB },
    ]);
    expect(() => readAttachment(zip)).toThrow(refusal("ATTACHMENT_TOO_LARGE", "inflates past"));
  });

  test("the declared size is 0 where the directory is unreadable or over a limit", () => {
    const zips = [Buffer.from("text"), one({ size: LIMITS.inflatedBytes + 1 }), one({ size: 77 })];
    expect(zips.map((zip) => declaredWork(zip).inflatedSizeBytes)).toEqual([0, 0, 77]);
  });
});
