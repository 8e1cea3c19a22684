import { spawn } from "node:child_process";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { fileIn, projectFile } from "../compiler/projects.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { edit, MAIN, runCommand } from "./indenture.ts";

const scratch = scratchFolders();
const SOURCES = {
  ...projectFile("typescript", "a.ts", "files: [data]"),
  "a.ts": 'function verify() {}\nexport default { "demo.Iou": { verify } };',
  "data/a.txt": "one",
};

test("--verify passes a signed copy, and names the files that differ", async () => {
  const folder = scratch({ ...SOURCES, "data/b.txt": "b" });
  await runCommand(folder, "build", ".", "-o", "a.zip");
  expect((await runCommand(folder, "build", ".", "--verify", "a.zip")).status).toBe(0);
  await runCommand(folder, "keygen", "-o", "bank.key");
  await runCommand(folder, "sign", "a.zip", "--key", "bank.key", "-o", "signed.zip");
  expect(await runCommand(folder, "build", ".", "--verify", "signed.zip")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Signed by \w+:/),
  });

  writeFileSync(join(folder, "data/a.txt"), "two");
  renameSync(join(folder, "data/b.txt"), join(folder, "data/c.txt"));
  expect(await runCommand(folder, "build", ".", "--verify", "signed.zip")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining(
      "  data/a.txt: differs\n  data/b.txt: only in the zip\n  data/c.txt: only in the build\n",
    ),
  });
});

test("a component comes back with the same verdicts", async () => {
  const folder = scratch();
  await runCommand(folder, "init", ".", "--language", "assemblyscript");
  expect((await runCommand(folder, "build", ".", "--component", "-o", "c.wasm")).status).toBe(0);
  expect(readFileSync(join(folder, "c.wasm")).readUInt16LE(6)).toBe(1);
  edit(join(folder, "indenture.yaml"), "assemblyscript\nentry: contract.ts", "wasm\nentry: c.wasm");
  expect((await runCommand(folder, "check", "scenario.yaml")).stdout).toContain("3 passed, 0 failed");
});

test("TypeScript cannot become a component", async () => {
  const { stderr } = await runCommand(scratch(SOURCES), "build", ".", "--component", "-o", "c.wasm");
  expect(stderr).toContain("COMPONENT_UNSUPPORTED");
});

test("--watch follows sources, data and the project file, outlives errors, and ignores its own output", async () => {
  const root = scratch({
    ...Object.fromEntries(Object.entries(SOURCES).map(([path, text]) => [`p/${path}`, text])),
    "rule.ts": 'export function verify() { throw new Error("first"); }',
  });
  const folder = join(root, "p");
  const child = spawn(process.execPath, [MAIN, "build", ".", "-o", "a.zip", "--watch"], { cwd: folder });
  onTestFinished(() => void child.kill());
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (printed += text));
  const lines = () => printed.split("\n").slice(0, -1);
  const packed = (path: string) => fileIn(readFileSync(join(folder, "a.zip")), path).toString();
  let seen = 0;
  async function nextLine() {
    await expect.poll(() => lines().length, { timeout: 20_000 }).toBeGreaterThan(seen);
    return lines()[seen++];
  }
  function save(path: string, text: string) {
    writeFileSync(join(folder, ".draft"), text);
    renameSync(join(folder, ".draft"), join(folder, path));
    return nextLine();
  }

  expect(await nextLine()).toContain("Wrote");
  expect(await save("a.ts", "export default {")).toContain("BUILD_FAILED");
  await save("a.ts", 'import { verify } from "../rule";\nexport default { "demo.Iou": { verify } };');
  await save("../rule.ts", 'export function verify() { throw new Error("second"); }');
  expect(packed("indenture/contract.js")).toContain("second");
  await save("data/new.txt", "new");
  expect(packed("data/new.txt")).toBe("new");
  expect(await save("indenture.yaml", SOURCES["indenture.yaml"].replace("data", "late.txt"))).toContain(
    "INVALID",
  );
  expect(await save("late.txt", "late")).toContain("Wrote");
  await save("indenture.yaml", SOURCES["indenture.yaml"].replace("{}", "{ commands: [Issue] }"));
  expect(existsSync(join(folder, "generated.ts"))).toBe(true);
  await setTimeout(700);
  expect(lines()).toHaveLength(seen);
});
