/** What a chain of cash moves costs a peer that has seen none of it, at one length and at ten times that. */
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { History } from "../../node/history/history.ts";
import { MemoryNetwork } from "../../node/messaging/memory-transport.ts";
import { hasTransaction } from "../../node/storage/transactions.ts";
import { Teardown } from "../../node/teardown.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { figure, type Report } from "../report.ts";
import { CashLedger } from "../verify/cash-ledger.ts";
import { type Peer, startPeers } from "./peers.ts";

const GROWTH = 10;
const WARM_UP = 50;
const BATCH = 500;

interface Cost {
  readonly micros: number;
  readonly heapMiB: number;
}

/** `CHAIN` in the environment is the shorter length. */
export async function run(report: Report): Promise<void> {
  const length = Number(process.env.CHAIN || 1000);
  if (!Number.isInteger(length) || length < 1) throw new Error("CHAIN must be a whole number from 1.");
  const teardown = new Teardown();
  try {
    const folder = scratchFolder("bench", teardown);
    const cash = await CashLedger.build("contracts/cash");
    const addPeer = await startPeers(join(folder, "database"), cash, teardown);
    const sender = await addPeer("sender");
    await sender.uploads.accept(cash.zip, { uploader: "bench", filename: null });
    const measure = async (name: string, count: number): Promise<Cost> => {
      const receiver = await addPeer(name);
      // A first, separate chain brings the code and starts the verifier's threads.
      await fetchChain(sender, receiver, await storeChain(sender, cash, WARM_UP));
      const { micros, heapMiB } = await fetchChain(sender, receiver, await storeChain(sender, cash, count));
      report.value(
        `history${name}Micros`,
        micros / count,
        `${figure(micros / count)} for each of ${figure(count)}`,
      );
      report.value(`history${name}HeapMiB`, heapMiB);
      return { micros: micros / count, heapMiB };
    };
    const short = await measure("Short", length);
    const growth = (await measure("Long", length * GROWTH)).micros / short.micros;
    report.value("historyTimeGrowth", growth, figure(growth), { atMost: 1.5 });
  } finally {
    await teardown.run();
  }
}

async function storeChain(peer: Peer, cash: CashLedger, count: number): Promise<Hash> {
  const chain = cash.chain();
  let batch: Transaction[] = [];
  for (let done = 0; done < count; done += BATCH) {
    batch = Array.from({ length: Math.min(BATCH, count - done) }, () => chain.next().value);
    await peer.store(batch);
  }
  return itemAt(batch, batch.length - 1).id;
}

async function fetchChain(sender: Peer, receiver: Peer, tip: Hash): Promise<Cost> {
  const network = new MemoryNetwork();
  const transport = network.transportFor(sender.party);
  const serving = new History({ ...sender, transport });
  await transport.listen();
  const fetching = new History({ ...receiver, transport: network.transportFor(receiver.party) });
  const needs = { transactions: [tip], attachments: [], parameters: [] };
  const baseBytes = liveBytes();
  let peakBytes = baseBytes;
  let startMs = performance.now();
  const report = (): void => {
    const pausedMs = performance.now();
    peakBytes = Math.max(peakBytes, liveBytes());
    startMs += performance.now() - pausedMs;
  };
  await fetching.fetch(sender.party, needs, await serving.offer(receiver.party, needs), { report });
  const micros = (performance.now() - startMs) * 1000;
  if (!(await hasTransaction(receiver.database, tip))) throw new Error("The chain did not arrive.");
  return { micros, heapMiB: (peakBytes - baseBytes) / MIB };
}

/** The heap and the buffers that survive a collection. */
function liveBytes(): number {
  setFlagsFromString("--expose-gc");
  // Dead buffers are swept in the background, and still count until the next collection starts.
  runInNewContext("gc(); gc()");
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
