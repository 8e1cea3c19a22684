import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { buildProject } from "../../compiler/index.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { signTransaction } from "../../runtime/ledger/transaction.ts";
import { alice } from "./network.ts";

/** Gives a `useNode` node a contract with the state type `Item`, and the means to build and record with it. */
export async function installItems(it, contract, item, { tables = [], verify = "" } = {}) {
  const folder = join(it.scratch, contract);
  mkdirSync(folder);
  const contracts = { [contract]: { states: { Item: item }, tables } };
  const project = { name: "items", version: 1, language: "typescript", entry: "contract.js", contracts };
  writeFileSync(join(folder, "indenture.yaml"), stringify(project, { aliasDuplicateObjects: false }));
  writeFileSync(
    join(folder, "contract.js"),
    `export default { "${contract}": { verify(tx) { ${verify} } } };`,
  );
  const { zip } = await buildProject(folder);
  await it.client.uploadAttachment(zip);
  const code = readAttachment(zip);
  return {
    code,
    build(items, more = {}) {
      const { network, info, notary } = it.node.services;
      const outputs = items.map((data) => ({ contract, type: "Item", data, participants: [info.key] }));
      const commands = [{ contract, name: "Write", signers: [alice.key] }];
      const transaction = buildTransaction({ outputs, commands, ...more }, network, [code]);
      return signTransaction(transaction, more.inputs ? [alice, notary.signer] : [alice]);
    },
    /** As a flow does: the recorder verifies nothing. */
    async record(...transactions) {
      const { committer, recorder, network } = it.node.services;
      const { epoch } = network.parameters;
      await committer.commit({
        writes: transactions.map((transaction) => recorder.write({ transaction, epoch, states: "all" })),
      });
      return transactions[0];
    },
  };
}
