import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { packFiles } from "../../compiler/pack.ts";
import { readArguments } from "../../sdk/shell/arguments.ts";
import { addToHistory, readHistory } from "../../sdk/shell/history.ts";
import { balanceOf, useNetwork } from "../kit/nodes.ts";
import { MAIN } from "./indenture.ts";
import { inTerminal } from "./pseudo-terminal.ts";

const network = useNetwork({
  nodes: [{ name: "Alice", notary: { validating: false } }, "Bob"],
  apps: ["finance"],
});
const at = (...names) => join(network.folder, ...names);
const words = () => [MAIN, "shell", "--node", network.node("Alice").url];
const environment = () => ({ PATH: process.env.PATH, XDG_CONFIG_HOME: at("config") });
const LOGIN = { INDENTURE_USER: "test", INDENTURE_PASSWORD: "test" };

async function piped(input, ...args) {
  const child = spawn(process.execPath, [...words(), ...args], {
    env: { ...environment(), ...LOGIN },
    cwd: at(),
  });
  child.stdin.end(input);
  const [bytes, errors, [code]] = await Promise.all([
    buffer(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { bytes, errors, code };
}

const SCHEMA = {
  properties: {
    a: { type: "string" },
    n: { type: "integer" },
    list: { type: "array", items: { type: "string" } },
    any: {},
  },
};

test.each([
  ["a: 1,000 USD, n: 5", { a: "1,000 USD", n: 5 }],
  ["a: O=Bob, L=London, C=GB,n:5", { a: "O=Bob, L=London, C=GB", n: 5 }],
  ["a: 007, list: [1e3, true]", { a: "007", list: ["1e3", "true"] }],
  ["a: it's #1, list: 5", { a: "it's #1", list: ["5"] }],
  [
    'a: "x, n: 1", any: {b: 1, c: 1.10, d: 9007199254740993}',
    { a: "x, n: 1", any: { b: 1, c: "1.10", d: "9007199254740993" } },
  ],
  ['{"a": 12, "n": 12}', { a: "12", n: 12 }],
])("the arguments %s are read by their schema", (line, value) => {
  expect(readArguments("m", line, SCHEMA)).toEqual(value);
});

test.each([
  "a: 1, a: 2",
  "b: 1",
  "words",
  "a:",
  "any: {x: 1,000 USD}",
  "any: [1",
  `any: ${"[".repeat(65)}${"]".repeat(65)}`,
])("the arguments %s are refused with those expected", (line) =>
  expect(() => readArguments("m", line, SCHEMA)).toThrow(/m takes:\n {2}a: string/),
);

test("history keeps the newest 500 lines, and none that starts with a space", () => {
  writeFileSync(at("history"), Array.from({ length: 500 }, (_, line) => line).join("\n"));
  for (const line of ["new", " secret"]) addToHistory(at("history"), line);
  const lines = readHistory(at("history"));
  expect([lines.length, lines[0], lines.at(-1)]).toEqual([500, "1", "new"]);
});

test("an operator logs in, completes, pays, follows a feed and finds the history again", async () => {
  const shell = inTerminal([process.execPath, ...words()], environment());
  await shell.type("", "User: ");
  await shell.type("test\r", "Password: ");
  await shell.type("test\r", "Alice> ");
  expect(shell.output.match(/test/g)).toHaveLength(1);
  await shell.type("flow start CashIs", "CashIs");
  await shell.type("\t", "sue ");
  await shell.type("am", "am");
  await shell.type("\t", "ount: ");
  await shell.type('2,000 USD, issuerRef: "\\e]0;x\\a\\u202e"\r', "status: completed", "Alice> ");
  const { name } = network.node("Bob").party;
  await shell.type(
    `flow start cashpay amount: $1000, recipient: ${name}\r`,
    "✓ Selecting coins",
    "status: completed",
    "Alice> ",
  );
  await shell.type("flow start Cash\r", "AMBIGUOUS_NAME", "Alice> ");
  await shell.type("flow start CashPay amount: 5\r", "Missing: recipient", "recipient: party", "Alice> ");
  await shell.type("run trackVault\r", "\\u001b]0;x\\u0007\\u202e", "type: live");
  await network.node("Alice").run("finance.CashIssue", { amount: "7 CHF" });
  await shell.type("", "type: update", "CHF");
  await shell.type("\x03", "Alice> ");
  await shell.type("sql SELECT chr(27) || ']0;y' AS a, 6 * 7 AS b\r", "\\u001b]0;y  42", "Alice> ");
  await shell.type("dashboard\r", "7.00 CHF, 1000.00 USD", "Ctrl-C to leave");
  await shell.type("\x03", "Alice> ");
  await shell.type("run openAttachment id: 00\r", "BINARY_ANSWER", "Alice> ");
  await shell.type("\x04");
  expect(await shell.exited).toBe(0);
  for (const raw of ["\x1b]", "\u202e"]) expect(shell.output).not.toContain(raw);
  expect(await balanceOf(network.node("Bob"))).toBe(100_000);
  expect(statSync(at("config/indenture/shell-history")).mode & 0o777).toBe(0o600);

  const again = inTerminal([process.execPath, ...words()], { ...environment(), ...LOGIN });
  await again.type("", "Alice> ");
  await again.type("\x1b[A", "run openAttachment id: 00");
  await again.type("\x03exit\r");
  expect(await again.exited).toBe(0);
}, 90_000);

test("a script uploads, downloads, runs an extra command and stops at a failed flow", async () => {
  writeFileSync(at("a.zip"), await packFiles(new Map([["a.txt", Buffer.from("a")]]), {}));
  mkdirSync(at("extra"));
  writeFileSync(
    at("extra/me.mjs"),
    "export default async ({ node, args }) => [(await node.whoami()).username, args()];",
  );
  const { id } = await network.node("Alice").client.uploadAttachment(readFileSync(at("a.zip")));
  const { id: run } = await network.node("Alice").client.runFlow("finance.CashIssue", { amount: "1 EUR" });
  const lines = [
    "\ufeffrun uploadAttachment jar: a.zip",
    `run openAttachment id: ${id}, saveTo: b.zip`,
    "me x: 1",
    `flow watch ${run.slice(-10)}`,
    "flow start CashPay amount: £5, recipient: Bob",
    "run nodeInfo",
  ];
  const { bytes, errors, code } = await piped(lines.join("\r\n"), "--json", "--extra-commands", "extra");
  expect([code, errors]).toEqual([1, expect.stringContaining("Stopped at line 5.")]);
  expect(
    `${bytes}`
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { id, existed: true },
    { savedTo: "b.zip" },
    ["test", { x: 1 }],
    { id: run, status: "completed" },
    { status: "failed", error: { code: "INSUFFICIENT_FUNDS" } },
  ]);
  expect(readFileSync(at("b.zip"))).toEqual(readFileSync(at("a.zip")));

  mkdirSync(at("shell-commands"));
  writeFileSync(at("shell-commands/here.mjs"), "export default () => 1;");
  expect(await piped(`run openAttachment id: ${id}\nhere`)).toMatchObject({
    bytes: readFileSync(at("a.zip")),
    errors: expect.stringContaining("error UNKNOWN_COMMAND"),
    code: 2,
  });
  expect((await piped("", "-c", `flow kill ${run.slice(-10)}`)).errors).toContain("error FLOW_ENDED");
}, 60_000);
