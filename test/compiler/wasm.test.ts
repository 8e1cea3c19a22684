import { readFileSync } from "node:fs";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, test } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { fileIn, projectFile, wat } from "./projects.ts";

const folderWith = scratchFolders();
const build = (entry: string, content: string | Uint8Array) =>
  buildProject(folderWith({ ...projectFile("wasm", entry), [entry]: content }));

test("WAT and its binary give the same attachment", async () => {
  expect((await build("a.wat", wat())).id).toBe((await build("b.wasm", await parse(wat()))).id);
});

test("a component gives up its core module", async () => {
  const binary = await parse(wat('(import "indenture:contract/host@1.0.0" "log" (func (param i32 i32)))'));
  const component = await componentNew(
    await componentEmbed({ binary, witSource: readFileSync("contract.wit", "utf8") }),
  );
  const module = new WebAssembly.Module(
    fileIn((await build("a.wasm", component)).zip, "indenture/contract.wasm"),
  );
  expect(WebAssembly.Module.imports(module)).toMatchObject([{ name: "log" }]);
  expect(WebAssembly.Module.exports(module).map(({ name }) => name)).toEqual([
    "memory",
    "cabi_realloc",
    "verify",
  ]);
});

test.each([
  ["a.wat", wat("(func call $absent)"), "BUILD_FAILED", /a\.wat:2:16: unknown func/],
  ["a.wat", '(module\n "open', "BUILD_FAILED", /a\.wat:2:\d+: \w+$/],
  ["a.wat", "(component)", "BUILD_FAILED", /0 core modules/],
  ["a.wat", wat("(func $wide v128.const i64x2 0 0 drop)"), "MODULE_REFUSED", /SIMD/],
  ["a.wat", wat('(import "env" "now" (func))'), "MODULE_REFUSED", /"now" from "env"/],
  ["a.wat", "(module)", "MODULE_REFUSED", /must export/],
  ["a.wasm", wat(), "BUILD_FAILED", /not a WebAssembly binary/],
])("a broken %s is refused (%#)", async (entry, content, code, words) => {
  await expect(build(entry, content)).rejects.toMatchObject({ code, message: expect.stringMatching(words) });
});
