import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildProject } from "../../compiler/index.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../runtime/ledger/transaction.ts";

export const alice = ed25519Signer();

const PROJECT =
  "name: notes\nversion: 3\nlanguage: typescript\nentry: contract.js\ncontracts:\n  demo.Note: {}\n";
const CONTRACT = `export default { "demo.Note": { verify(tx) {
  if (tx.outputs.some((state) => state.data === "forbidden")) throw new Error("a forbidden note");
} } };`;

/** Uploads a contract that accepts any note but "forbidden", and returns a maker of Alice's transactions. */
export async function installNotes(client, scratch) {
  const folder = join(scratch, "notes");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "indenture.yaml"), PROJECT);
  writeFileSync(join(folder, "contract.js"), CONTRACT);
  const { zip } = await buildProject(folder);
  await client.uploadAttachment(zip);
  const code = [readAttachment(zip)];
  const current = await client.networkParameters();
  return ({ notes = ["hello"], signers = [alice.key], network = current, ...draft } = {}) => {
    const outputs = notes.map((data) => ({ contract: "demo.Note", data, participants: [alice.key] }));
    const commands = [{ contract: "demo.Note", name: "Write", signers }];
    const transaction = signTransaction(buildTransaction({ outputs, commands, ...draft }, network, code), [
      alice,
    ]);
    return { id: transaction.id, blob: encodeTransaction(transaction), outputs: outputsOf(transaction) };
  };
}
