import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { initNode } from "../../../node/folder/init-node.ts";
import { type RunningNode, startNode } from "../../../node/start-node.ts";
import { runScenario } from "../../../sdk/testing/index.ts";
import { scratchFolders } from "../../scratch-folders.ts";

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
  expect(withoutIds(first)).toEqual(withoutIds(await runScenario(MESSAGES)));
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

test("a wrong password is an error, and no verdict", async () => {
  await expect(onNode(MESSAGES, { password: "wrong" })).rejects.toMatchObject({ code: "LOGIN_FAILED" });
});
