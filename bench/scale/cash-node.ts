import { findApps } from "../../node/apps/find-apps.ts";
import { initNode } from "../../node/folder/init-node.ts";
import { type LaunchedNode, launchNode } from "../../node/launch-node.ts";
import type { Services } from "../../node/services.ts";
import type { Attachment } from "../../runtime/attachments/attachment.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import type { StateAndRef } from "../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../runtime/ledger/transaction.ts";
import { CASH, coins } from "../verify/cash-ledger.ts";

export interface Signed {
  readonly blob: Uint8Array;
  readonly outputs: readonly StateAndRef[];
}

/** A development node in this process, and transactions for it under the finance app's cash. */
export class CashNode {
  readonly services: Services;
  readonly stop: () => Promise<void>;
  readonly #code: Attachment;
  readonly #owner = ed25519Signer();

  static async start(folder: string): Promise<CashNode> {
    initNode(folder, { port: 0, apps: ["finance"] });
    const code = (await findApps(folder, ["finance"]))
      .flatMap(({ contracts }) => contracts.map(({ zip }) => readAttachment(zip)))
      .find(({ contracts }) => contracts.includes(CASH));
    if (code === undefined) throw new Error(`The finance app has no ${CASH}.`);
    return new CashNode(await launchNode(folder, { logTo: { write: () => {} } }), code);
  }

  constructor({ services, stop }: LaunchedNode, code: Attachment) {
    this.services = services;
    this.stop = stop;
    this.#code = code;
  }

  issue(count: number, documents: readonly Hash[] = []): Signed {
    return this.#sign("Issue", [], count, documents);
  }

  /** Has as many outputs as inputs, and a new id each time. */
  move(inputs: readonly StateAndRef[]): Signed {
    return this.#sign("Move", inputs, inputs.length, []);
  }

  #sign(name: string, inputs: readonly StateAndRef[], count: number, documents: readonly Hash[]): Signed {
    const owner = this.#owner;
    const draft = {
      inputs,
      outputs: coins(count, owner, owner),
      commands: [{ contract: CASH, name, signers: [owner.key] }],
      attachments: [this.#code.id, ...documents],
    };
    const transaction = signTransaction(buildTransaction(draft, this.services.network, [this.#code]), [
      owner,
    ]);
    return { blob: encodeTransaction(transaction), outputs: outputsOf(transaction) };
  }
}
