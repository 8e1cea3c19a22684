import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildApp, buildProject, packFiles } from "../../compiler/index.ts";
import { definitionsIn, runScript } from "../../node/apps/definitions.ts";
import { findApps } from "../../node/apps/find-apps.ts";
import { readBuiltApp } from "../../runtime/apps/built-app.ts";
import { Decimal } from "../../sdk/flows/index.ts";
import { scratchFolders } from "../kit/scratch.ts";

const scratch = scratchFolders();
const SOURCES = {
  "app.yaml": "name: shop\ncontracts: [rules]\nflows: flows.ts\n",
  "rules/indenture.yaml":
    "name: rules\nversion: 1\nlanguage: typescript\nentry: contract.ts\ncontracts: { demo.Rules: {} }\n",
  "rules/contract.ts": `import { MOST } from "../limit.ts";
    export default { "demo.Rules": { verify(tx) { if (tx.outputs.length > MOST) throw new Error("no"); } } };`,
  "limit.ts": "export const MOST = 1;",
  "node_modules/greeting/index.js": 'module.exports = require("node:path").posix.join("hello", "there");',
  "flows.ts": `import greeting from "greeting";
    import { Decimal as Guest } from "indenture/contract";
    import { Decimal, defineFlow, defineResponder, defineService } from "indenture/flows";
    export const facts = { greeting, Decimal, sum: String(Guest.parse("0.1").plus(Guest.parse("0.2"))) };
    export const Buy = defineFlow({ name: "shop.Buy", async run() {} });
    export const more = [defineResponder({ to: Buy, async run() {} }), defineService({ name: "shop.Till" })];
    export const notOne = { kind: "flow" };`,
};
const refusal = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });

test("a built app carries its imports, and shares the node's classes", async () => {
  const folder = scratch(SOURCES);
  const app = await buildApp(folder, { output: join(scratch(), "Café #1") });
  expect(app.contracts.map(({ id }) => id)).toEqual([(await buildProject(join(folder, "rules"))).id]);
  const exported = runScript(app.name, app.script ?? "");
  expect(exported).toMatchObject({ facts: { greeting: "hello/there", Decimal, sum: "0.3" } });
  expect(definitionsIn(exported).map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    "flow shop.Buy",
    "responder shop.Buy",
    "service shop.Till",
  ]);
  // Two nodes in one process share no variable.
  expect(definitionsIn(runScript(app.name, app.script ?? ""))[0]).not.toBe(definitionsIn(exported)[0]);
});

test("the cache misses for exactly the part whose sources have changed", async () => {
  const folder = scratch(SOURCES);
  const cache = scratch();
  const entries = () => readdirSync(cache).map((name) => statSync(join(cache, name)).ino);
  const first = await buildApp(folder, { cache });
  const before = entries();
  expect(before).toHaveLength(2);
  expect(await buildApp(folder, { cache })).toEqual(first);
  expect(entries()).toEqual(before);

  writeFileSync(join(folder, "limit.ts"), "export const MOST = 2;");
  const { id } = await buildProject(join(folder, "rules"));
  expect((await buildApp(folder, { cache })).contracts).toMatchObject([{ id }]);
  expect(entries().filter((entry) => before.includes(entry))).toHaveLength(1);
  expect(readdirSync(join(folder, "build/contracts"))).toEqual([`${id}.zip`]);

  writeFileSync(join(folder, "node_modules/greeting/index.js"), 'module.exports = "bye";');
  const { script } = await buildApp(folder, { cache });
  expect(runScript("shop", script ?? "")).toMatchObject({ facts: { greeting: "bye" } });
  for (const name of readdirSync(cache)) writeFileSync(join(cache, name), "{");
  expect((await buildApp(folder, { cache })).contracts).toMatchObject([{ id }]);
});

test("a ready zip is taken as it is, must hold a contract, and may not change afterwards", async () => {
  const folder = scratch({ ...SOURCES, "app.yaml": "name: shop\ncontracts: [ready.zip]" });
  writeFileSync(join(folder, "ready.zip"), await packFiles(new Map([["a.txt", Buffer.from("a")]])));
  await expect(buildApp(folder)).rejects.toMatchObject(refusal("APP_INVALID", "ready.zip: It holds no"));
  const { id, zip } = await buildProject(join(folder, "rules"));
  writeFileSync(join(folder, "ready.zip"), zip);
  expect(await buildApp(folder)).toMatchObject({ contracts: [{ id }], script: null });
  writeFileSync(join(folder, `build/contracts/${id}.zip`), "other");
  expect(() => readBuiltApp(join(folder, "build"))).toThrow("has changed since it was built");
});

test.each([
  ["app.yaml", "name: ../up\nflows: flows.ts", "APP_INVALID", "app.yaml:1"],
  ["app.yaml", "name: shop\nflow: flows.ts", "APP_INVALID", '"flows"'],
  ["app.yaml", "name: shop\ncontracts: [gone]", "APP_INVALID", '"gone" does not exist'],
  ["app.yaml", "name: shop", "APP_INVALID", "an app needs"],
  ["flows.ts", "\nexport const = 1;", "BUILD_FAILED", "flows.ts:2:14"],
  ["flows.ts", 'import "indenture/node";', "BUILD_FAILED", 'not "indenture/node"'],
])("%s with %j is refused, and nothing is written", async (file, text, code, reason) => {
  const folder = scratch({ ...SOURCES, [file]: text });
  await expect(buildApp(folder)).rejects.toMatchObject(refusal(code, reason));
  expect(existsSync(join(folder, "build"))).toBe(false);
});

test("a build does not write into a folder of other files", async () => {
  const output = scratch({ "flows.cjs": "mine" });
  await expect(buildApp(scratch(SOURCES), { output })).rejects.toMatchObject({ code: "FILE_EXISTS" });
  expect(readFileSync(join(output, "flows.cjs"), "utf8")).toBe("mine");
});

test("a node finds shipped apps, builds source ones, and adds the rest of its apps folder", async () => {
  const node = scratch({ "apps/.DS_Store": "", "apps/notes.txt": "" });
  for (const name of ["finance", "copied"]) {
    const source = scratch({ "app.yaml": `name: ${name}\nflows: flows.js`, "flows.js": "" });
    await buildApp(source, { output: join(node, "apps", name) });
  }
  const found = await findApps(node, ["finance", scratch(SOURCES), "finance"]);
  expect(found.map(({ name, contracts }) => [name, contracts.length])).toEqual([
    ["finance", 2],
    ["shop", 1],
    ["copied", 0],
  ]);
  await expect(findApps(node, ["finanse"])).rejects.toMatchObject(refusal("APP_NOT_FOUND", '"finance"'));
  await expect(findApps(node, ["finance", "apps/finance"])).rejects.toMatchObject({ code: "APP_INVALID" });
  await expect(findApps(node, [scratch({ ...SOURCES, "flows.ts": "}" })])).rejects.toMatchObject(
    refusal("BUILD_FAILED", "flows.ts:1:1"),
  );
});

test("a script that throws names its app", async () => {
  const folder = scratch({ "app.yaml": "name: shop\nflows: a.js", "a.js": 'throw new Error("no till");' });
  const { script } = await buildApp(folder);
  expect(() => runScript("shop", script ?? "")).toThrow("The app shop cannot be loaded: no till");
});
