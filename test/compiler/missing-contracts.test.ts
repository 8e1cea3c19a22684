import { expect, test } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { projectFile } from "./projects.ts";

const scratch = scratchFolders();
const build = (language: string, source: string) =>
  buildProject(scratch({ ...projectFile(language, "a.ts", "  demo.Note: {}"), "a.ts": source }));

test.each([
  [
    "typescript",
    'function verify() {}\nexport default { "demo.Iou": { verify }, "demo.Notes": { verify } };',
  ],
  ["typescript", 'export default { "demo.Iou": { verify() { for (;;); } }, "demo.Note": { verfy() {} } };'],
  ["assemblyscript", 'import { contract } from "indenture/assembly";\ncontract("demo.Iou", () => {});'],
])("a %s build names the contract that its code lacks (%#)", async (language, source) => {
  await expect(build(language, source)).rejects.toMatchObject({
    code: "BUILD_FAILED",
    message: expect.stringMatching(/^.*a\.ts: indenture\.yaml declares demo\.Note, but .*$/),
  });
});

test("contracts may have computed names", async () => {
  const source =
    'export default Object.fromEntries(["Iou", "Note"].map((n) => ["demo." + n, { verify() {} }]));';
  expect(Object.keys((await build("typescript", source)).manifest.contracts)).toHaveLength(2);
});
