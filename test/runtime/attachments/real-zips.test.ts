import { execSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { declaredWork } from "../../../runtime/attachments/declared-work.ts";
import { checkFileTypes } from "../../../runtime/attachments/file-types.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { DEFAULT_PARAMETERS } from "../../../runtime/ledger/parameters.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const FILES = { "d/rates.csv": "day,rate\n".repeat(500), empty: "", "terms.txt": "Pay on time." };
const folderWith = scratchFolders();

function python(options: string, zip64: string) {
  return `python3 -c '
import sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w", ${options}) as archive:
    archive.comment = b"made by Python"
    for name in ["terms.txt", "empty", "d/rates.csv"]:
        with archive.open(name, "w", force_zip64=${zip64}) as entry: entry.write(open(name, "rb").read())
'`;
}

function zipMadeBy(command: string, skip: (note: string) => void) {
  const [tool = ""] = command.split(" ");
  if (spawnSync(tool, ["--version"]).error) skip(`${tool} is not installed`);
  const cwd = join(
    folderWith(Object.fromEntries(Object.entries(FILES).map(([path, text]) => [`in/${path}`, text]))),
    "in",
  );
  execSync(command, { cwd });
  return readFileSync(join(cwd, "../out.zip"));
}

test.for([
  ["zip", "zip -qr ../out.zip ."],
  ["zip, stored", "zip -qr0 ../out.zip ."],
  ["zip, as zip64", "zip -qr -fz ../out.zip ."],
  ["zip, into a pipe", "zip -qr - . | cat > ../out.zip"],
  ["jar", "jar cf ../out.zip ."],
  ["Python", `${python("zipfile.ZIP_DEFLATED", "False")} > ../out.zip`],
  ["Python, as zip64", `${python("zipfile.ZIP_DEFLATED", "True")} > ../out.zip`],
  ["Python, stored as zip64 into a pipe", `${python("zipfile.ZIP_STORED", "True")} | cat > ../out.zip`],
])("the archive of %s gives its files", ([, command], { skip }) => {
  const zip = zipMadeBy(command, skip);
  const { files, inflatedSizeBytes } = readAttachment(zip);
  expect([...files].map(([path, bytes]) => [path, Buffer.from(bytes).toString()])).toEqual(
    Object.entries(FILES),
  );
  expect(declaredWork(zip).inflatedSizeBytes).toBe(inflatedSizeBytes);
});

test.for([
  ["is encrypted", "zip -qr -P secret ../out.zip ."],
  ["is a link", "zip -v > /dev/null && ln -s terms.txt link && zip -qry ../out.zip ."],
])("zip's archive is refused where an entry %s", ([words, command], { skip }) => {
  const zip = zipMadeBy(command, skip);
  expect(() => readAttachment(zip)).toThrow(words);
});

const SHARED = "../shared/attachments";

describe.skipIf(!existsSync(SHARED))("Corda's archives", () => {
  const open = (name: string) => readAttachment(readFileSync(join(SHARED, name)));

  test.each([
    ["test.jar", ["test.txt"]],
    ["bank-of-london-cp.jar", ["CP PDF.pdf"]],
    ["blacklist.jar", ["anotherfile.txt", "blacklist.txt"]],
  ])("%s is accepted", (name, paths) => {
    checkFileTypes(open(name), DEFAULT_PARAMETERS.fileTypes);
    expect([...open(name).files.keys()]).toEqual(paths);
  });

  test("empty.jar is malformed", () => {
    expect(() => open("empty.jar")).toThrow(expect.objectContaining({ code: "ATTACHMENT_MALFORMED" }));
  });
});
