/** Gives a network some history, and stops it with flows half way. None of them waits on a timer. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { packFiles } from "../../compiler/pack.ts";
import type { Teardown } from "../../node/teardown.ts";
import { parseStateRef, type StateRef } from "../../runtime/ledger/state.ts";
import { addSignatures, encodeTransaction } from "../../runtime/ledger/transaction.ts";
import { completeFlow } from "../../testing/complete-flow.ts";
import { eventually } from "../crash-test/until.ts";
import { type RecordedNode, startNodes } from "./nodes.ts";
import { ledgerQuestions } from "./questions.ts";

const RESULT = z.object({ transactionId: z.string(), id: z.string().optional() });
/** Of the 150 dollars that Alice issues, Bob is paid 30 and 5, is repaid 20 and 15, and pays back 10. */
const CENTS_AFTERWARDS = { alice: 9000, bob: 6000 };

/** Writes each node's backup into the folder, and gives what a later release must find. */
export async function recordNetwork(folder: string, teardown: Teardown): Promise<object> {
  mkdirSync(join(folder, "nodes"));
  const { alice, bob, notary } = await startNodes(join(folder, "nodes"), teardown);
  await alice.client.uploadAttachment(await packFiles(new Map([["terms.txt", Buffer.from("Net 30.\n")]])));
  const issue = await run(alice, "finance.CashIssue", { amount: "100 USD" });
  const cursor = await presentCursor(alice);
  const later = [
    await run(alice, "finance.CashPay", { amount: "30 USD", recipient: "Bob" }),
    await run(alice, "finance.CashPay", { amount: "5 USD", recipient: "Bob", confidential: true }),
    await run(alice, "finance.CashIssue", { amount: "50 USD" }),
    await run(alice, "iou.Issue", { amount: "20 USD", lender: "Bob" }),
    await run(alice, "iou.Issue", { amount: "15 USD", lender: "Bob" }),
  ];
  const [first, second] = later.flatMap(({ id }) => id ?? []);
  const spent = parseStateRef(`${issue.transactionId}:0`);
  writeFileSync(join(folder, "double-spend.bin"), await spendAgain(alice, spent));

  const notaryFacts = await notary.freeze([{ path: "/v1/notary/spends/find", body: { refs: [spent] } }]);
  // Bob has signed this one, and waits to hear that it is final.
  await suspend(alice, "iou.Settle", { id: first }, "Asking the notary");
  await suspend(bob, "finance.CashPay", { amount: "10 USD", recipient: "Alice" }, "Asking the notary");
  const bobFacts = await bob.freeze(await ledgerQuestions(bob.client));
  // This one's proposal stays in the outbox.
  await suspend(alice, "iou.Settle", { id: second }, "Collecting signatures");
  const aliceFacts = await alice.freeze(await ledgerQuestions(alice.client));
  return {
    nodes: { alice: aliceFacts, bob: bobFacts, notary: notaryFacts },
    feed: { cursor, transactions: later.map(({ transactionId }) => transactionId) },
    centsAfterwards: CENTS_AFTERWARDS,
  };
}

async function run({ client }: RecordedNode, flow: string, args: object): Promise<z.output<typeof RESULT>> {
  return RESULT.parse(await completeFlow(client, flow, args));
}

async function suspend({ client }: RecordedNode, flow: string, args: object, stage: string): Promise<void> {
  const { id } = await client.startFlow(flow, args);
  await eventually(`${flow} to reach "${stage}"`, async () => {
    const { status, progress, waiting, error } = await client.getFlow(id);
    if (status !== "running") throw new Error(`${flow} is ${status}: ${error?.message}`);
    return progress.at(-1)?.label === stage && waiting !== null;
  });
}

async function presentCursor({ client }: RecordedNode): Promise<string> {
  for await (const { cursor } of client.trackVault({ snapshot: false })) return cursor;
  throw new Error("The feed ended before it was live.");
}

/** A valid, signed move of a coin to its own owner. */
async function spendAgain({ services: { access } }: RecordedNode, coin: StateRef): Promise<Uint8Array> {
  const inputs = await access.states([coin]);
  const outputs = inputs.map(({ state: { contract, type, data, participants } }) => ({
    contract,
    type,
    data,
    participants,
  }));
  const commands = [{ contract: "finance.Cash", name: "Move", signers: [access.me.key] }];
  const move = await access.build({ inputs, outputs, commands });
  return encodeTransaction(addSignatures(move, await access.sign(move)));
}
