import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { createLog } from "../../../node/monitoring/log.ts";

const pem = generateKeyPairSync("ed25519").privateKey.export({ format: "pem", type: "pkcs8" });

test.each([
  [{ user: { password: "s3cret" } }, "s3cret"],
  [{ request: { headers: { authorization: "Basic s3cret" } } }, "s3cret"],
  [{ url: "postgres://me:p@s3cret@host/ledger" }, "s3cret"],
  [{ err: new Error("no", { cause: new Error("postgres://host/ledger?password=s3cret") }) }, "s3cret"],
  [{ err: Object.assign(new Error("refused"), { detail: "Failing row contains (s3cret)" }) }, "s3cret"],
  [{ err: new Error(`bad ${pem}`) }, pem.split("\n")[1]],
])("a secret is left out, and the line is still JSON: %#", (fields, secret) => {
  const lines = [];
  createLog("info", { write: (line) => lines.push(line) }).error(
    { ...fields, at: "http://a:1/b@c" },
    "Failed.",
  );
  expect(lines.join()).not.toContain(secret);
  expect(JSON.parse(lines[0])).toMatchObject({ level: "error", msg: "Failed.", at: "http://a:1/b@c" });
});
