import { expect, test } from "vitest";
import { loadProject } from "../../compiler/project/project-file.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { projectFile } from "./projects.ts";

const folderWith = scratchFolders();
const text = projectFile("typescript", "a.ts", "files: [d/b.csv]\n")["indenture.yaml"];
const load = (from: string, to: string) =>
  loadProject(folderWith({ "indenture.yaml": text.replace(from, to), "a.ts": "", "d/b.csv": "" }));

test("paths may be written in the Windows way, and a declaration may be left blank", () => {
  expect(load("{}\nfiles: [d/b.csv]", "\nfiles: [.\\d\\b.csv]")).toMatchObject({
    files: ["d/b.csv"],
    contracts: { "demo.Iou": {} },
  });
});

test.each([
  ["entry:", "entyr:", /:4: .*Did you mean "entry"/],
  ["version: 1", "version: 1.5", /:2: version: expected a whole number/],
  ["typescript", "TypeScript", /:3: .*Did you mean "typescript"/],
  ["typescript", "wasm", /:4: .*\.wasm, \.wat/],
  ["a.ts", "b.ts", /:4: .*does not exist/],
  ["\n  demo.Iou: {}", " {}", /:5: .*from 1 to 256/],
  ["demo.Iou", "demo Iou", /:6: .*joined by dots/],
  ["d/b.csv", "d/../../b.csv", /:7: .*inside the project/],
  ["d/b.csv", "/b.csv", /:7: .*relative/],
  ["d/b.csv", "indenture/contract.js", /:7: .*keeps for its code/],
])("%j written as %j is refused with its line", (from, to, words) => {
  expect(() => load(from, to)).toThrow(
    expect.objectContaining({ code: "PROJECT_INVALID", message: expect.stringMatching(words) }),
  );
});

test("an accented name has one spelling, so that it gives one id", () => {
  expect(load("name: demo", "name: de\u0301mo").name).toBe("d\u00e9mo");
});
