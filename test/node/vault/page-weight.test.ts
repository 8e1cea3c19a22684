import { expect, test } from "vitest";
import { encodeTransaction, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { alice } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();

test("a large page is weighed without being read, and a user still gets it whole", async () => {
  const { access, vault } = it.node.services;
  await it.client.uploadAttachment(await codeZip(jsContract("")));
  const data = "x".repeat(0.75 * MIB);
  for (let count = 0; count < 3; count++) {
    const outputs = [{ contract: CONTRACT, data, participants: [alice.key] }];
    const issue = await access.build({
      outputs,
      commands: [{ contract: CONTRACT, name: "Go", signers: [alice.key] }],
    });
    await it.client.recordTransaction(encodeTransaction(signTransaction(issue, [alice])));
  }
  const { sizeBytes } = await vault.queryWithin({}, 2 * MIB);
  expect(sizeBytes / MIB).toBeCloseTo(2.25);
  expect((await it.client.queryVault()).states.map((state) => state.data === data)).toEqual([
    true,
    true,
    true,
  ]);
});
