import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { projectFile } from "../compiler/projects.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { runCommand } from "./indenture.ts";

const folderWith = scratchFolders();

const run = (cwd: string, line: string, TZ = "UTC") => runCommand({ cwd, env: { TZ } }, ...line.split(" "));

test("build writes an attachment that info describes", async () => {
  const cwd = folderWith({
    ...projectFile("typescript", "a.js", "files: [data]"),
    "a.js": 'export default { "demo.Iou": { verify() {} } };',
    "data/b.csv": "1\r\n",
  });
  const { stdout } = await run(cwd, "build . -o out/a.zip");
  const id = sha256(readFileSync(join(cwd, "out/a.zip")));
  expect(stdout).toContain(id);
  expect(JSON.parse((await run(cwd, "attachment info out/a.zip --json")).stdout)).toMatchObject({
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
  expect((await run(cwd, "attachment info out/a.zip")).stdout).toMatch(
    /Contracts +demo\.Iou[\s\S]+3 +data\/b\.csv/,
  );
});

test("pack leaves out hidden files and its own output, and gives one id in any time zone", async () => {
  const cwd = folderWith({ "d/e/a.csv": "1", "d/.env": "secret", "other/logo.svg": "<svg/>" });
  const line = "pack d other/logo.svg --allow-type image --data-version 7 --json -o d/out.zip";
  const { id } = JSON.parse((await run(cwd, line, "Pacific/Kiritimati")).stdout);
  expect(JSON.parse((await run(cwd, line, "America/Los_Angeles")).stdout).id).toBe(id);
  expect(JSON.parse((await run(cwd, "attachment info d/out.zip --json")).stdout)).toMatchObject({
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
])("%s is %s, and changes no file", async (line, code) => {
  const cwd = folderWith({ "a.csv": "1", "d/a.csv": "2", "film.mp4": "", "out.zip": "earlier" });
  symlinkSync("../a.csv", join(cwd, "d/link.csv"));
  const before = readdirSync(cwd);
  expect(await run(cwd, line)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(`^error ${code}: `),
  });
  expect([readdirSync(cwd), readFileSync(join(cwd, "out.zip"), "utf8")]).toEqual([before, "earlier"]);
});
