import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildApp, buildProject } from "../../compiler/index.ts";
import { writeTemplate } from "../../compiler/project/template.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { SAVED_FORMS, savedAs } from "../saved-forms.ts";
import { fileIn, projectFile, wat } from "./projects.ts";

const folderWith = scratchFolders();
const CONTRACT = 'export default { "demo.Iou": { verify() { throw String.raw`é\n\\n`; } } };\n';
const APP = {
  ...projectFile("typescript", "a.ts"),
  "a.ts": CONTRACT,
  "app.yaml": "name: shop\ncontracts: [.]\nflows: flows.ts\n",
  "flows.ts":
    'import rates from "./rates.json";\nexport const note = `two\nlines` + JSON.stringify(rates);\n',
  "rates.json": '{ "é": 1,\n"b": 2 }\n',
};
const WAT = { ...projectFile("wasm", "a.wat"), "a.wat": wat(";; é") };

async function builtApp(files) {
  const output = folderWith();
  const { contracts } = await buildApp(folderWith(files), { output });
  return [
    contracts.map(({ id }) => id),
    ...["flows.cjs", "flows.cjs.map"].map((name) => readFileSync(join(output, name), "utf8")),
  ];
}

test.each(SAVED_FORMS)("sources in %s build the same app and the same module", async (_, save) => {
  expect(await builtApp(savedAs(save, APP))).toEqual(await builtApp(APP));
  const idOf = async (files) => (await buildProject(folderWith(files))).id;
  expect(await idOf(savedAs(save, WAT))).toBe(await idOf(WAT));
});

test("data keeps its bytes, and a checkout that seems to have changed them is warned of", async () => {
  const files = {
    ...projectFile("typescript", "a.ts", "files: [d.csv]\n"),
    "a.ts": CONTRACT,
    "d.csv": "a\n1\n",
  };
  const converted = savedAs((text) => text.replaceAll("\n", "\r\n"), files);
  const { zip, warnings } = await buildProject(folderWith(converted));
  expect(fileIn(zip, "d.csv").toString()).toBe("a\r\n1\r\n");
  expect(warnings).toEqual([expect.stringMatching(/d\.csv:1: .*CRLF.*"\* -text"/)]);
  for (const meant of [
    { ...converted, ".gitattributes": "* -text" },
    { ...files, "d.csv": "a\r\n1\r\n" },
  ])
    expect(await buildProject(folderWith(meant))).toMatchObject({ zip, warnings: [] });
});

test("a new project tells Git to leave line ends alone", () => {
  const folder = folderWith();
  writeTemplate(folder, "typescript");
  expect(readFileSync(join(folder, ".gitattributes"), "utf8")).toMatch(/^\* -text$/m);
});

test("an accent in a path is found, and gives one id, however the disk and the project file spell it", async () => {
  const ids = new Set();
  for (const [typed, stored] of [
    ["NFC", "NFC"],
    ["NFC", "NFD"],
    ["NFD", "NFC"],
  ]) {
    const project = projectFile(
      "typescript",
      "mes règles\\a.ts".normalize(typed),
      "files: [données\\é 1.csv]\n".normalize(typed),
    );
    const files = {
      ["mes règles/a.ts".normalize(stored)]: CONTRACT,
      ["données/é 1.csv".normalize(stored)]: "a",
    };
    const { id, zip } = await buildProject(folderWith({ ...project, ...files }));
    expect(fileIn(zip, "données/é 1.csv").toString()).toBe("a");
    ids.add(id);
  }
  expect(ids.size).toBe(1);
});

test.each([
  [{ "Indenture.yml.txt": "" }, /The folder has "Indenture.yml.txt"/],
  [{ ...projectFile("typescript", "a.ts"), "A.ts": "" }, /:4: entry: .*The folder has "A.ts"/],
  [projectFile("typescript", '"src\\new.ts"'), /:4: entry: .*backslash/],
])("a name that is nearly right is pointed out (%#)", async (files, words) => {
  await expect(buildProject(folderWith(files))).rejects.toThrow(words);
});
