import { createPrivateKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { signParameters } from "../../../runtime/ledger/parameters.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { alice, outcome } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();

async function nextEpoch({ parameters }) {
  const root = signerFromKeyObject(createPrivateKey(readFileSync(join(it.folder, LAYOUT.networkRootKey))));
  const next = signParameters({ ...parameters, epoch: parameters.epoch + 1 }, root);
  writeFileSync(join(it.folder, LAYOUT.parameters), next.blob);
  await it.restart();
  return next;
}

test("the epoch before is accepted for an hour, which a restart does not renew, and no older one is", async () => {
  const zip = await codeZip(jsContract(""));
  await it.client.uploadAttachment(zip);
  const build = (network, inputs = []) => {
    const outputs = [{ contract: CONTRACT, data: null, participants: [alice.key] }];
    const commands = [{ contract: CONTRACT, name: "Do", signers: [alice.key] }];
    return signTransaction(buildTransaction({ inputs, outputs, commands }, network, [readAttachment(zip)]), [
      alice,
    ]);
  };
  const record = async (transaction) =>
    outcome(await it.client.recordTransaction(encodeTransaction(transaction)));
  const age = (by) =>
    it.database.query("UPDATE network_parameters SET current_since = current_since - $1::interval", [by]);

  const first = await it.client.networkParameters();
  const second = await nextEpoch(first);
  await age("55 minutes");
  const issue = build(first);
  const spend = build(first, outputsOf(issue));
  expect([await record(issue), await record(spend)]).toEqual(["valid", "valid"]);
  expect(await it.database.query("SELECT DISTINCT epoch FROM transactions")).toEqual([{ epoch: 1 }]);

  await age("5 minutes");
  await it.restart();
  expect(await record(build(first))).toBe("STALE_PARAMETERS");
  expect(await record(build(first, outputsOf(spend)))).toBe("STALE_PARAMETERS");
  expect(await record(spend)).toBe("valid");

  await nextEpoch(second);
  expect([await record(build(first)), await record(build(second))]).toEqual(["STALE_PARAMETERS", "valid"]);
});
