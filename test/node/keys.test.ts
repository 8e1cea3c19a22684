import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import { Committer } from "../../node/database/committer.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { encryptKeys } from "../../node/keys/encrypt-keys.ts";
import { Keys } from "../../node/keys/keys.ts";
import { openSeal } from "../../node/keys/seal.ts";
import { thresholdKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { useNode } from "../kit/node.ts";

const it = useNode();
afterAll(() => vi.unstubAllEnvs());

async function signingKeys(keys) {
  const { database } = it;
  const { identity } = readFolder(it.folder);
  const seal = await openSeal(database, false);
  const signers = await new Keys({
    database,
    committer: new Committer(database),
    identity,
    seal,
  }).signersAmong(keys);
  return signers.map(({ key }) => key).sort();
}

test("a fresh key is made once for a request, and is found both ways", async () => {
  const request = { externalId: "O'Neil; --", requestId: "one" };
  const [key, ...repeats] = await Promise.all([1, 2, 3].map(() => it.client.freshKey(request)));
  expect(repeats).toEqual([key, key]);
  await expect(it.client.freshKey({ requestId: "one" })).rejects.toMatchObject({ code: "REQUEST_ID_REUSED" });
  const other = await it.client.freshKey();
  for (const query of [{ key }, { externalId: request.externalId }])
    expect(await it.client.listKeys(query)).toEqual({
      keys: [{ key, externalId: request.externalId }],
      next: null,
    });
  const [low, high] = [key, other].sort();
  const { keys, next } = await it.client.listKeys({ limit: 1 });
  expect(keys).toMatchObject([{ key: low }]);
  expect(await it.client.listKeys({ after: next })).toMatchObject({ keys: [{ key: high }], next: null });
  const identity = (await it.client.nodeInfo()).key;
  const shared = thresholdKey(2, [key, ed25519Signer().key]);
  expect(await signingKeys([shared, identity, key])).toEqual([identity, key].sort());
});

test("encrypted keys need their passphrase, and a conversion that was cut short can be finished", async () => {
  const before = await it.client.freshKey();
  const identityFile = join(it.folder, "keys/identity.pem");
  const plain = readFileSync(identityFile);
  vi.stubEnv("INDENTURE_KEY_PASSPHRASE", "pâss phrase");
  await expect(encryptKeys(it.folder)).rejects.toMatchObject({ code: "NODE_ALREADY_RUNNING" });
  await it.node.stop();
  expect(await encryptKeys(it.folder)).toMatchObject({ files: 5 });
  writeFileSync(identityFile, plain);
  expect(await encryptKeys(it.folder)).toEqual({ files: 1, secrets: 0 });
  for (const name of readdirSync(join(it.folder, "keys")))
    expect(readFileSync(join(it.folder, "keys", name), "utf8")).toMatch(/^-----BEGIN ENCRYPTED PRIVATE KEY/);

  for (const [passphrase, code] of [
    ["wrong", "WRONG_PASSPHRASE"],
    ["", "PASSPHRASE_REQUIRED"],
  ]) {
    vi.stubEnv("INDENTURE_KEY_PASSPHRASE", passphrase);
    await expect(it.start()).rejects.toMatchObject({ code });
    await expect(openSeal(it.database, false)).rejects.toMatchObject({ code });
  }
  writeFileSync(join(it.scratch, "passphrase"), "\ufeffpâss phrase\r\n".normalize("NFD"));
  vi.stubEnv("INDENTURE_KEY_PASSPHRASE_FILE", join(it.scratch, "passphrase"));
  await it.start();
  const after = await it.client.freshKey();
  expect(await signingKeys([before, after])).toEqual([before, after].sort());
  expect(await it.database.query("SELECT DISTINCT length(secret) FROM node_key_secrets")).toEqual([
    { length: 72 },
  ]);
});
