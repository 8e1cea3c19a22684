import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import { encodeTransaction } from "../../runtime/ledger/transaction.ts";
import { STACK_SIZE_MB } from "../../runtime/pool/worker-pool.ts";
import { buildAttachments } from "../scenario/attachments.ts";
import { networkSigner } from "../scenario/derived.ts";
import { loadScenario } from "../scenario/file/load.ts";
import type { Ledger } from "../scenario/ledger/ledger.ts";
import type { MemoryLedger } from "../scenario/ledger/memory-ledger.ts";
import { memoryLedgerFor, play, type ScenarioOptions, type TransactionResult } from "../scenario/run.ts";
import type { CallNode } from "./call-tree.ts";
import type { Recording, Replay, Submission } from "./replay.ts";

/**
 * Runs a scenario as `runScenario` does, and then again to see where its gas goes. Throws `PROFILE_FAILED` unless
 * the second run accounts for exactly the gas of every transaction in the first.
 */
export async function profileScenario(
  path: string,
  { onResult }: Pick<ScenarioOptions, "onResult"> = {},
): Promise<{ results: TransactionResult[]; profile: CallNode }> {
  const scenario = loadScenario(path);
  const built = await buildAttachments(scenario.attachments);
  const ledger = memoryLedgerFor(scenario, built);
  const submissions: Submission[] = [];
  const results = await play(scenario, built, recorded(ledger, submissions), onResult).finally(() =>
    ledger.close(),
  );
  const attachments = [...built.values()].map(({ id, zip, sourceMap, contracts }) => ({
    id,
    zip,
    // A broken zip supplies no contract, and cannot be searched for its code.
    sourceMap: contracts.length > 0 ? sourceMap : null,
  }));
  const { root, gas } = await replayOnThread({ parameters: ledger.network.blob, attachments, submissions });
  for (const [index, { name, gas: real }] of results.entries()) {
    if (gas[index] === real) continue;
    throw new IndentureError(
      "PROFILE_FAILED",
      `The transaction ${quoted(name)} used ${real} gas, but the profile accounts for ${gas[index]}. Run it without profiling.`,
    );
  }
  return { results, profile: root };
}

function recorded(ledger: MemoryLedger, submissions: Submission[]): Ledger {
  const notary = networkSigner("notary").key;
  return {
    network: ledger.network,
    upload: (zip) => ledger.upload(zip),
    setClock: (time) => ledger.setClock(time),
    close: () => ledger.close(),
    submit(transaction) {
      submissions.push({
        blob: encodeTransaction(transaction),
        states: ledger.states([...transaction.inputs, ...transaction.references]),
        excusedKeys: asksConsentOf(notary, transaction) ? [] : [notary],
      });
      return ledger.submit(transaction);
    },
  };
}

async function replayOnThread(recording: Recording): Promise<Replay> {
  const worker = new Worker(createRequire(import.meta.url).resolve("#profile-worker"), {
    workerData: recording,
    // The hooks add a frame to each of the contract's.
    resourceLimits: { stackSizeMb: 2 * STACK_SIZE_MB },
  });
  const [replayed] = await once(worker, "message");
  return replayed;
}
