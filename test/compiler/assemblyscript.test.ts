import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { fileIn, projectFile, savedOnWindows } from "./projects.ts";

const folderWith = scratchFolders();

function sources(line: string) {
  return {
    ...projectFile("assemblyscript", "src/iou.ts"),
    "src/iou.ts": `import { contract, Transaction } from "indenture/assembly";
import { check } from "./rule"; // Math.random is not called here.
export function verifyIou(tx: Transaction): void { check(tx.outputs.length); }
contract("demo.Iou", verifyIou);`,
    "src/rule.ts": `export function check(count: i32): void {\n${line}\n}`,
  };
}

test("the module has only the ABI, keeps its assertions, and is the same in any folder", async () => {
  const files = sources("assert(count > 0, `no\noutputs`);");
  const { zip, id, sourceMap } = await buildProject(folderWith(files));
  const code = fileIn(zip, "indenture/contract.wasm");
  const module = new WebAssembly.Module(code);
  expect(WebAssembly.Module.exports(module).map(({ name }) => name)).toEqual([
    "verify",
    "cabi_realloc",
    "memory",
  ]);
  expect(WebAssembly.Module.imports(module).filter((each) => each.module === "env")).toEqual([]);
  expect(WebAssembly.Module.customSections(module, "sourceMappingURL")).toEqual([]);
  expect(code.includes(Buffer.from("no\noutput", "utf16le"))).toBe(true);
  expect(JSON.parse(sourceMap ?? "").sources).toContain("src/rule.ts");

  const above = folderWith({
    ...savedOnWindows(files, "deep/other"),
    "deep/other/asconfig.json": '{ "options": { "noAssert": true } }',
  });
  expect((await buildProject(join(above, "deep/other"), { fresh: true })).id).toBe(id);
});

test("the cache serves the same sources in another folder, and neither changed sources nor a damaged entry", async () => {
  const cache = folderWith();
  vi.stubEnv("INDENTURE_BUILD_CACHE", cache);
  onTestFinished(() => void vi.unstubAllEnvs());
  const entries = () => readdirSync(cache, { recursive: true }).filter((name) => name.endsWith(".json"));
  const build = (line = "assert(count > 1);") => buildProject(folderWith(sources(line)));
  const first = await build();
  const file = join(cache, entries()[0]);
  utimesSync(file, 0, 0);
  expect(await build()).toEqual(first);
  expect(statSync(file).mtimeMs).toBe(0);
  await expect(build("count = missing;")).rejects.toMatchObject({ code: "BUILD_FAILED" });
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), sourceMap: "{}" }));
  expect(await build()).toEqual(first);
});

test.each([
  ['count = "many";', /rule\.ts:2:9: Type .* is not assignable/],
  [
    'assert(Math.random() < 2 && Date.now() > 0);\nconsole.log("a");\ntrace("b");',
    /rule\.ts:2:8: .*Math\.random.*\n.*:2:29: .*Date\.now.*\n.*:3:1: .*console.*\n.*:4:1: .*trace/,
  ],
])("%j fails the build, with its place", async (line, words) => {
  await expect(buildProject(folderWith(sources(line)))).rejects.toMatchObject({
    code: "BUILD_FAILED",
    message: expect.stringMatching(words),
  });
});
