import { setTimeout as sleep } from "node:timers/promises";
import { buildProject } from "../../compiler/index.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import {
  encodeTransaction,
  outputsOf,
  signTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { NODE_VERDICT } from "../../sdk/client/answers.ts";
import type { Client } from "../../sdk/client/index.ts";
import type { NodeProcess } from "./node-process.ts";

const WRITERS = 16;
const SPENDS_PER_ISSUE = 3;

/** Makes an issue, or a spend of another transaction's first output. Each has two outputs, and a new id. */
export type Maker = (previous?: Transaction, use?: Use) => Transaction;

/** Which outputs of the other transaction to spend and to refer to, in place of spending the first. */
export interface Use {
  readonly inputs: readonly number[];
  readonly references?: readonly number[];
}

/** Uploads the contract that the load uses. */
export async function installTokens(client: Client, ...others: Client[]): Promise<Maker> {
  const { zip } = await buildProject(packagePath("tools/crash-test/contract"));
  for (const each of [client, ...others]) await each.uploadAttachment(zip);
  const code = [readAttachment(zip)];
  const network = await client.networkParameters();
  const owner = ed25519Signer();
  const contract = "crash.Token";
  const participants = [owner.key, ed25519Signer().key];
  const outputs = ["first", "second"].map((data) => ({ contract, data, participants }));
  const commands = [{ contract, name: "Write", signers: [owner.key] }];
  return (previous, use = { inputs: [0] }) => {
    const states = previous ? outputsOf(previous) : [];
    const inputs = states.filter((_, index) => use.inputs.includes(index));
    const references = states.filter((_, index) => use.references?.includes(index));
    return signTransaction(buildTransaction({ inputs, references, outputs, commands }, network, code), [
      owner,
    ]);
  };
}

/** Issues and spends. A transaction is never sent twice, since recording it again could mend a partial one. */
export class Load {
  readonly sent = new Map<Hash, Transaction>();
  readonly acknowledged = new Set<Hash>();
  /** Answers to the writers that a crash does not excuse. */
  readonly refusals: string[] = [];
  readonly #node: NodeProcess;
  readonly #make: Maker;
  readonly #writers: Promise<void>[];
  #running = true;

  constructor(node: NodeProcess, make: Maker) {
    this.#node = node;
    this.#make = make;
    this.#writers = Array.from({ length: WRITERS }, () => this.#write());
  }

  /** Gives `valid`, what the node refused it with, or nothing where a crash leaves the outcome unknown. */
  async submit(transaction: Transaction): Promise<string | undefined> {
    this.sent.set(transaction.id, transaction);
    const answer = await this.#node
      .post("/v1/transactions", encodeTransaction(transaction))
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch(() => undefined);
    if (answer === undefined || answer.status === 503) return undefined;
    if (answer.status !== 200) return answer.text;
    const verdict = NODE_VERDICT.parse(JSON.parse(answer.text));
    if (verdict.verdict !== "valid") return verdict.code;
    this.acknowledged.add(transaction.id);
    return "valid";
  }

  /** Lets each writer finish its call. */
  async stop(): Promise<void> {
    this.#running = false;
    await Promise.all(this.#writers);
  }

  async #write(): Promise<void> {
    let previous: Transaction | undefined;
    for (let turn = 0; this.#running; turn++) {
      if (this.#node.url === undefined) {
        await sleep(20);
        continue;
      }
      const transaction = this.#make(turn % (SPENDS_PER_ISSUE + 1) === 0 ? undefined : previous);
      const outcome = await this.submit(transaction);
      previous = outcome === "valid" ? transaction : undefined;
      if (outcome !== "valid" && outcome !== undefined) this.refusals.push(outcome);
    }
  }
}
