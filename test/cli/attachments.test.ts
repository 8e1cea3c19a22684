import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { projectFile } from "../compiler/projects.ts";
import { scratchFolders } from "../scratch-folders.ts";

const folderWith = scratchFolders();

function run(cwd: string, line: string, TZ = "UTC") {
  const command = [resolve("dist/cli/main.js"), ...line.split(" ")];
  return spawnSync(process.execPath, command, { cwd, encoding: "utf8", env: { ...process.env, TZ } });
}

test("build writes an attachment that info describes", () => {
  const cwd = folderWith({
    ...projectFile("typescript", "a.js", "files: [data]"),
    "a.js": 'export default { "demo.Iou": { verify() {} } };',
    "data/b.csv": "1\r\n",
  });
  const { stdout } = run(cwd, "build . -o out/a.zip");
  const id = sha256(readFileSync(join(cwd, "out/a.zip")));
  expect(stdout).toContain(id);
  expect(JSON.parse(run(cwd, "attachment info out/a.zip --json").stdout)).toMatchObject({
    id,
    contracts: ["demo.Iou"],
    signers: [],
    version: 1,
    files: [
      { path: "data/b.csv", size: 3 },
      { path: "indenture/contract.js" },
      { path: "indenture/manifest.json" },
    ],
  });
  expect(run(cwd, "attachment info out/a.zip").stdout).toMatch(/Contracts +demo\.Iou[\s\S]+3 +data\/b\.csv/);
});

test("pack leaves out hidden files and its own output, and gives one id in any time zone", () => {
  const cwd = folderWith({ "d/e/a.csv": "1", "d/.env": "secret", "other/logo.svg": "<svg/>" });
  const line = "pack d other/logo.svg --allow-type image --data-version 7 --json -o d/out.zip";
  const { id } = JSON.parse(run(cwd, line, "Pacific/Kiritimati").stdout);
  expect(JSON.parse(run(cwd, line, "America/Los_Angeles").stdout).id).toBe(id);
  expect(JSON.parse(run(cwd, "attachment info d/out.zip --json").stdout)).toMatchObject({
    version: 7,
    files: [{ path: "e/a.csv" }, { path: "indenture/manifest.json" }, { path: "logo.svg" }],
  });
});

test.each([
  ["build d -o out.zip", "PROJECT_NOT_FOUND"],
  ["pack absent -o out.zip", "FILE_NOT_FOUND"],
  ["pack a.csv d/a.csv -o out.zip", "ATTACHMENT_MALFORMED"],
  ["pack d -o out.zip", "ATTACHMENT_MALFORMED"],
  ["pack film.mp4 -o out.zip", "ATTACHMENT_TYPE_REFUSED"],
  ["pack a.csv -o d", "FILE_UNWRITABLE"],
  ["pack out.zip -o out.zip", "USAGE"],
  ["attachment info a.csv", "ATTACHMENT_MALFORMED"],
])("%s is %s, and changes no file", (line, code) => {
  const cwd = folderWith({ "a.csv": "1", "d/a.csv": "2", "film.mp4": "", "out.zip": "earlier" });
  symlinkSync("../a.csv", join(cwd, "d/link.csv"));
  const before = readdirSync(cwd);
  expect(run(cwd, line)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(`^error ${code}: `),
  });
  expect([readdirSync(cwd), readFileSync(join(cwd, "out.zip"), "utf8")]).toEqual([before, "earlier"]);
});
