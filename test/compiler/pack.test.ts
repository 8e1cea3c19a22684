import { expect, test } from "vitest";
import { packFiles } from "../../compiler/pack.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";

const filesAt = (...paths: string[]) =>
  new Map(paths.map((path) => [path, Buffer.from(`${path}\r\n`.repeat(50))]));

test("the same files give one pinned id, in any order", async () => {
  const paths = ["b/é.csv", "a.txt", "10", "9", "__proto__"];
  const zip = await packFiles(filesAt(...paths));
  expect(readAttachment(zip).files).toEqual(filesAt(...paths));
  expect(await packFiles(filesAt(...paths.toReversed()))).toEqual(zip);
  expect(sha256(zip)).toMatchInlineSnapshot(
    `"9812db2c72ea62d0a23c0de3d1d28c7f24ed7efb0e7b13616302c70e24c326bf"`,
  );
});

test.each([
  [[], {}, "ATTACHMENT_MALFORMED"],
  [["../a"], {}, "ATTACHMENT_MALFORMED"],
  [["a", "./a"], {}, "ATTACHMENT_MALFORMED"],
  [["a", "META-INF/A.SF"], {}, "ATTACHMENT_MALFORMED"],
  [["a"], { version: 0 }, "ATTACHMENT_MALFORMED"],
  [["a.mp4"], {}, "ATTACHMENT_TYPE_REFUSED"],
  [["a"], { allowTypes: ["images"] }, "UNKNOWN_FILE_TYPE"],
])("packing %j with %j is %s", async (paths, options, code) => {
  await expect(packFiles(filesAt(...paths), options)).rejects.toMatchObject({ code });
});
