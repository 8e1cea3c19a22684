/** Transactions of one small contract, built by hand on a test network's nodes. */
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { addSignatures, encodeTransaction, outputsOf } from "../../../runtime/ledger/transaction.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";

export const REFUSING = 'if (tx.commands[0].name === "Cheat") throw new Error("No cheating.");';

export async function install(nodes, zip = undefined) {
  const bytes = zip ?? (await codeZip(jsContract(REFUSING)));
  for (const node of nodes) await node.client.uploadAttachment(bytes);
  return readAttachment(bytes);
}

export function notaryKey({ access }, name) {
  return access.network.parameters.notaries.find((notary) => notary.name.includes(`O=${name},`)).key;
}

/** Signed by the node, as far as it can. */
export async function deal(node, code, { outputs = [{}], command = "Do", signers, network, ...draft } = {}) {
  const { key } = node.party;
  const built = buildTransaction(
    {
      outputs: outputs.map((each) => ({ contract: CONTRACT, data: null, participants: [key], ...each })),
      commands: [{ contract: CONTRACT, name: command, signers: signers ?? [key] }],
      ...draft,
    },
    network ?? node.access.network,
    [code],
  );
  return addSignatures(built, await node.access.sign(built));
}

export const submit = (node, transaction) => node.client.recordTransaction(encodeTransaction(transaction));

/** Records a transaction on each node, and gives its outputs. */
export async function recorded(nodes, transaction) {
  for (const node of nodes) {
    const verdict = await submit(node, transaction);
    if (verdict.verdict !== "valid") throw new Error(`${verdict.code}: ${verdict.message}`);
  }
  return outputsOf(transaction);
}
