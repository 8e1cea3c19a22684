import { hash } from "node:crypto";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { initNode } from "../../../node/folder/init-node.ts";
import { type RunningNode, startNode } from "../../../node/index.ts";
import { runScenario } from "../../../sdk/testing/index.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const MESSAGES = "contracts/message/scenario.yaml";
const login = { username: "admin", password: "a test password" };
const scratch = scratchFolders();
let running: RunningNode;

beforeAll(async () => {
  const folder = scratch();
  initNode(folder, { port: 0, ...login });
  running = await startNode(folder);
});
afterAll(() => running?.stop());

const onNode = (path, other = {}) => runScenario(path, { node: { url: running.url, ...login, ...other } });

test("a node gives the verdicts, messages and gas of the ledger in memory, and gives them again", async () => {
  const withoutIds = (results) => results.map(({ id: _, ...rest }) => rest);
  const first = await onNode(MESSAGES);
  // A node sends no stacks.
  const inMemory = (await runScenario(MESSAGES)).map((result) => ({ ...result, stack: [] }));
  expect(withoutIds(first)).toEqual(withoutIds(inMemory));
  expect(await onNode(MESSAGES)).toEqual(first);
});

test("an upload that the node refuses is the verdict of the transactions that attach it", async () => {
  const scenario = {
    parties: ["alice"],
    attachments: { code: { project: resolve("tools/demo/impostor") }, broken: { zip: "broken.zip" } },
    transactions: [["code", "broken"], ["code"]].map((attachments) => ({
      name: attachments.join(),
      attachments,
      outputs: [{ contract: "finance.Cash", participants: ["alice"] }],
      commands: [{ contract: "finance.Cash", name: "Do", signers: ["alice"] }],
    })),
  };
  const folder = scratch({ "s.json": JSON.stringify(scenario), "broken.zip": "not a zip" });
  expect(await onNode(join(folder, "s.json"))).toMatchObject([
    { code: "ATTACHMENT_MALFORMED" },
    { verdict: "valid" },
  ]);
});

test("numbers, the clock, randomness, the locale and code that is not attached fare alike on a node", async () => {
  const cases = {
    "hashes 0, 0.00 and 2^63": `const text = tx.outputs.map(({ data }) => String(data)).join();
      throw new Error(text + " " + __indenture.sha256(new TextEncoder().encode(text)).join())`,
    "reads the clock": "Date.now()",
    "draws a random number": "Math.random()",
    "asks the locale": "throw new Error((1234.5).toLocaleString('de') + 'I'.toLocaleLowerCase('tr'))",
  };
  const files = {
    "library.zip": await codeZip(jsContract(""), {
      names: ["test.Library"],
      files: { "library.js": "export {}" },
    }),
    "imports a library.zip": await codeZip(jsContract("", { top: 'import "library.js";' })),
  };
  for (const [name, body] of Object.entries(cases)) files[`${name}.zip`] = await codeZip(jsContract(body));
  const scenario = {
    parties: ["alice"],
    attachments: Object.fromEntries(Object.keys(files).map((zip) => [zip, { zip }])),
    transactions: [...Object.keys(cases), "imports a library"].map((name) => ({
      name,
      attachments: [`${name}.zip`],
      outputs: [0, { $decimal: "0.00" }, "2^63"].map((data) => ({
        contract: CONTRACT,
        data,
        participants: ["alice"],
      })),
      commands: [{ contract: CONTRACT, name: "Do", signers: ["alice"] }],
    })),
  };
  const text = JSON.stringify(scenario).replaceAll('"2^63"', `${2n ** 63n}`);
  const path = join(scratch({ ...files, "s.json": text }), "s.json");
  const verdicts = (results) => results.map(({ code, message, gas }) => ({ code, message, gas }));
  const local = verdicts(await runScenario(path));
  const numbers = "0,0.00,9223372036854775808";
  expect(local).toMatchObject(
    [
      `${numbers} ${hash("sha256", numbers, "buffer").join()}`,
      "Date.now()",
      "Math.random()",
      "1234.5i",
      "library.js",
    ].map((part) => ({ code: "CONTRACT_REJECTED", message: expect.stringContaining(part) })),
  );
  expect(verdicts(await onNode(path))).toEqual(local);
});

test("a wrong password is an error, and no verdict", async () => {
  await expect(onNode(MESSAGES, { password: "wrong" })).rejects.toMatchObject({ code: "LOGIN_FAILED" });
});
