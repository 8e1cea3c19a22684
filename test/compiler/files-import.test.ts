import { expect, test } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { fileIn, projectFile } from "./projects.ts";

const folderWith = scratchFolders();
const READERS = ["decodeText", "parseCsv", "parseJson"];

async function bundleOf(preamble, call) {
  const source = `${preamble}\nexport default { "demo.Iou": { verify() { ${call}; } } };`;
  const { zip } = await buildProject(folderWith({ ...projectFile("typescript", "a.ts"), "a.ts": source }));
  return fileIn(zip, "indenture/contract.js").toString();
}

test.each([
  ['import { files } from "indenture/contract";', 'files.bytes("a")', []],
  ['import { files } from "indenture/contract";', "", []],
  ['import { log } from "indenture/contract";', 'log("a")', []],
  [
    "// note\nimport {\n  log,\n  files as f,\n} from 'indenture/contract'",
    'log(f.text("a"))',
    ["decodeText"],
  ],
  ['import { files, log } from "indenture/contract";', 'log(files.csv("a"))', ["decodeText", "parseCsv"]],
  ['import { files } from "indenture/contract";', "globalThis.all = files", READERS],
  ['import * as sdk from "indenture/contract";', "globalThis.all = sdk.files", READERS],
])("after %j, %j bundles the readers %j", async (preamble, call, expected) => {
  const bundle = await bundleOf(preamble, call);
  expect(READERS.filter((name) => bundle.includes(`function ${name}(`))).toEqual(expected);
});

test("text that only looks like an import of files is left alone", async () => {
  const statement = 'import { files } from "indenture/contract";';
  expect(await bundleOf(`/* ${statement} */`, `globalThis.text = \`\n${statement}\``)).toContain(statement);
});
