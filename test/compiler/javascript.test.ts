import { join } from "node:path";
import { expect, test } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { fileIn, projectFile, savedOnWindows } from "./projects.ts";

const folderWith = scratchFolders();

const PACKAGES = {
  "node_modules/twice/package.json": '{ "version": "1.0.0" }',
  "node_modules/twice/index.js": 'module.exports = (n) => n * require("factor");',
  "node_modules/twice/node_modules/factor/index.js": "module.exports = 2;",
  "node_modules/factor/index.js": "module.exports = 10; globalThis.unused = async () => {};",
};

const SOURCES = {
  ...projectFile("typescript", "index.ts"),
  "effect.ts": 'globalThis.effect = "kept";',
  "index.ts": `import twice from "twice";
    import factor from "factor";
    import "./effect";
    /*! a comment */
    export function neverCalled() {}
    class Terms { rate?: number; note = \`two
lines\`; }
    export default { "demo.Iou": { verify: (amount: number) => [twice(amount), factor, Object.entries(new Terms())] } };`,
};

test("the bundle is one module with its packages, its names and nothing unused", async () => {
  const { zip, sourceMap } = await buildProject(folderWith({ ...SOURCES, ...PACKAGES }));
  const code = fileIn(zip, "indenture/contract.js");
  const bundle = await import(`data:text/javascript;base64,${code.toString("base64")}`);
  expect(bundle.default["demo.Iou"].verify(4)).toEqual([
    8,
    10,
    [
      ["rate", undefined],
      ["note", "two\nlines"],
    ],
  ]);
  expect(code.toString()).toContain("amount");
  expect(code.toString()).not.toMatch(/neverCalled|a comment|sourceMappingURL/);
  expect(JSON.parse(sourceMap ?? "").sources).toContain("index.ts");
});

test("the id depends on no folder, line end, or settings above the project", async () => {
  const above = folderWith({
    ...savedOnWindows(SOURCES, "deep/other"),
    ...PACKAGES,
    "package.json": '{ "type": "module", "sideEffects": false, "browser": { "factor": false } }',
    "tsconfig.json":
      '{ "compilerOptions": { "useDefineForClassFields": false, "paths": { "factor": ["./deep/other/effect.ts"] } } }',
  });
  const { id } = await buildProject(folderWith({ ...SOURCES, ...PACKAGES }));
  expect((await buildProject(join(above, "deep/other"))).id).toBe(id);
});

test.each([
  ["let a = ;", /a\.ts:2:9: Unexpected/],
  ['import "node:fs";', /a\.ts:2:8: .*without Node/],
  ['import "absent";', /a\.ts:2:8: .*Install it/],
  ['import "https://example.invalid/a.js";', /a\.ts:2:8: .*is a URL/],
  ['import "indenture/client";', /a\.ts:2:8: .*may import "indenture\/contract"/],
  ['import "./indenture.yaml";', /a\.ts:2:8: .*is not code/],
  ["import(globalThis.name);", /a\.ts:2:1: .*not a string literal/],
  ['import("./" + globalThis.name + ".ts");', /a\.ts:2:8: .*plain string/],
  ["await 1;", /a\.ts:2:1: Top-level await/],
  ["(async () => { throw 1; })();", /a\.ts:2:\d+: .*cannot use "async"/],
  ["globalThis.a = { async check() {} };", /a\.ts:2:\d+: .*cannot use "async"/],
  ["export const contracts = {};", /a\.ts: There is no default export/],
])("%s fails the build, with its place", async (line, words) => {
  const source = `${line.startsWith("export") ? "" : "export default {};"}\n${line}`;
  await expect(
    buildProject(folderWith({ ...projectFile("typescript", "a.ts"), "a.ts": source })),
  ).rejects.toMatchObject({
    code: "BUILD_FAILED",
    message: expect.stringMatching(words),
  });
});
