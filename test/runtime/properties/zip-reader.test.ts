import fc from "fast-check";
import { expect, test } from "vitest";
import { declaredWork } from "../../../runtime/attachments/declared-work.ts";
import { encodeManifest, MANIFEST_PATH } from "../../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { dataZip } from "../../kit/code.ts";
import { craftZip } from "../attachments/craft-zip.ts";
import { check, hex, mutated, unlessRefused } from "./fuzzing.ts";

const BOTH = ["accepted", "refused"];
const read = (zip) =>
  unlessRefused(["ATTACHMENT_MALFORMED", "ATTACHMENT_TOO_LARGE", "UNSUPPORTED_VERSION"], () =>
    readAttachment(zip),
  );
const contents = ({ files }) => [...files].map(([path, bytes]) => [path, hex(bytes)]);

const FILES = { "a.txt": "one ".repeat(40), "b/é.csv": "1,2\n", "c.txt": "" };
const entries = (method) =>
  Object.entries(FILES).map(([name, content]) => ({ name, content, method, flags: 0x800 }));
const zips = [
  await dataZip(FILES),
  craftZip(entries(0)),
  craftZip([{ name: "b/", mode: 0o40755 }, ...entries(8)]),
];

test("a damaged zip is refused, or holds exactly the files that it held", () => {
  const expected = Object.entries(FILES).map(([path, content]) => [path, hex(content)]);
  check(5000, mutated(fc.constantFrom(...zips)), BOTH, (zip) => {
    const declared = declaredWork(zip).inflatedSizeBytes;
    const attachment = read(zip);
    if (attachment === undefined) return "refused";
    expect(contents(attachment)).toEqual(expected);
    expect(declared).toBe(Buffer.byteLength(Object.values(FILES).join("")));
    return "accepted";
  });
});

test("whatever the entries are named, no path that is read leaves the zip or stands for two entries", () => {
  const unit = fc.constantFrom("a", "A", "b", "/", "\\", ".", "..", "é", "e\u0301", " ", "\0", ":");
  const names = fc.array(fc.string({ unit, minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 3 });
  check(2000, names, BOTH, (list) => {
    const files = list.filter((name) => !/[/\\]$/.test(name));
    const attachment = read(craftZip(list.map((name) => ({ name, flags: 0x800 }))));
    if (attachment === undefined) return "refused";
    expect(attachment.files.size).toBe(files.length);
    for (const path of attachment.files.keys()) expect(path).not.toMatch(/(^|\/)\.{0,2}(\/|$)|\\|\0/);
    return "accepted";
  });
});

test("a damaged manifest in a sound zip is refused, or reads as the JSON that it is", () => {
  const manifest = encodeManifest({ name: "test", version: 12, engine: "wasm", contracts: { "a.B": {} } });
  check(1500, mutated(fc.constant(manifest)), BOTH, (content) => {
    const attachment = read(
      craftZip([{ name: MANIFEST_PATH, content }, { name: "indenture/contract.wasm" }]),
    );
    if (attachment === undefined) return "refused";
    expect(JSON.parse(encodeManifest(attachment.manifest).toString())).toEqual(
      JSON.parse(content.toString()),
    );
    return "accepted";
  });
});
