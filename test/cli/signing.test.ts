import { generateKeyPairSync } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readKeyFile } from "../../compiler/signing/key-file.ts";
import { keyFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { runScenario } from "../../sdk/testing/index.ts";
import { codeZip, dataZip, wasmContract } from "../kit/code.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { runCommand } from "./indenture.ts";

const folderWith = scratchFolders();
const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const PKCS8 = { type: "pkcs8", format: "pem" } as const;
const pem = privateKey.export(PKCS8).toString();
const keyIn = (contents) => readKeyFile(join(folderWith({ "key.pem": contents }), "key.pem")).key;

const run = (cwd: string, line: string) => runCommand(cwd, ...line.split(" "));

test("keys from keygen sign in turn, and info lists them", async () => {
  const cwd = folderWith({ "a.zip": await dataZip({ "a.txt": "a" }) });
  const keys = [];
  for (const rest of ["a.pem", "b.pem --scheme p256"])
    keys.push(JSON.parse((await run(cwd, `keygen --json -o ${rest}`)).stdout).key);
  expect(keys.map((key) => key.split(":")[0])).toEqual(["ed25519", "p256"]);
  expect(statSync(join(cwd, "a.pem")).mode & 0o777).toBe(0o600);
  for (const name of ["a", "b"]) await run(cwd, `sign a.zip --key ${name}.pem -o a.zip`);
  expect(JSON.parse((await run(cwd, "attachment info a.zip --json")).stdout).signers).toEqual(keys);
});

test("neither command writes over a key", async () => {
  const cwd = folderWith({ "a.zip": await dataZip({ "a.txt": "a" }), "a.pem": pem });
  expect((await run(cwd, "keygen -o a.pem")).stderr).toContain("FILE_EXISTS");
  expect((await run(cwd, "sign a.zip --key a.pem -o ./a.pem")).stderr).toContain("both a key and the output");
  expect(readFileSync(join(cwd, "a.pem"), "utf8")).toBe(pem);
});

test.each([
  ["CRLF and a byte-order mark", `\ufeff${pem.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${pem}`, "utf16le")],
  ["a heading and indents", `Bag Attributes\n${pem.replace(/^/gm, "  ")}`],
])("a key file may have %s", (_, contents) => {
  expect(keyIn(contents)).toBe(keyFromKeyObject(publicKey));
});

test.each([
  ["a public key", publicKey.export({ type: "spki", format: "pem" }), "not a private key"],
  ["empty", "", "not a private key"],
  ["encrypted", privateKey.export({ ...PKCS8, cipher: "aes-256-cbc", passphrase: "secret" }), "is encrypted"],
  ["of another scheme", generateKeyPairSync("ed448").privateKey.export(PKCS8), "not supported"],
])("a key file that is %s is refused", (_, contents, words) => {
  expect(() => keyIn(contents)).toThrow(
    expect.objectContaining({ code: "KEY_INVALID", message: expect.stringContaining(words) }),
  );
});

test("a scenario's parties sign its attachments, with the same ids on every run", async () => {
  const cwd = folderWith({ "code.zip": await codeZip(await wasmContract("")) });
  const issue = (code, verdict) => ({
    name: code,
    attachments: [code],
    outputs: [
      {
        contract: "test.Contract",
        participants: ["bank"],
        constraint: { signature: { threshold: 2, keys: ["bank", "auditor"] } },
      },
    ],
    commands: [{ contract: "test.Contract", name: "Issue", signers: ["bank"] }],
    expect: verdict,
  });
  const scenario = {
    parties: ["bank", "auditor"],
    attachments: {
      one: { zip: "code.zip", signers: ["bank"] },
      both: { zip: "code.zip", signers: ["bank", "auditor"] },
    },
    transactions: [issue("one", "CONSTRAINT_FAILED"), issue("both", "valid")],
  };
  const path = join(cwd, "scenario.json");
  writeFileSync(path, JSON.stringify(scenario));
  const results = await runScenario(path);
  expect(results.map(({ code, verdict }) => code ?? verdict)).toEqual(["CONSTRAINT_FAILED", "valid"]);
  expect(await runScenario(path)).toEqual(results);
});
