/** Flows from end to end, timed at the client, against what the database alone can do. */
import { connect } from "../../sdk/client/index.ts";
import { spreadOf } from "../measure.ts";
import { figure, type Report, withSpread } from "../report.ts";
import { LOGIN, startCluster } from "./cluster.ts";
import { bytesPerTransaction } from "./disk.ts";
import { closedLoop, flowOperation, type Operation, openLoop } from "./load.ts";
import { measureOverload } from "./overload.ts";
import { preparePgbench } from "./pgbench.ts";

const CALLERS = 256;
const ROUNDS = 5;
const SECONDS = { warmUp: 25, pgbench: 3, flows: 5, latency: 8 };

export async function run(report: Report): Promise<void> {
  const cluster = await startCluster();
  try {
    const client = await connect({ url: cluster.url, ...LOGIN });
    const issue = flowOperation(client, "finance.CashIssue", { amount: "1 GBP" });
    const fund = flowOperation(client, "finance.CashIssue", { amount: "1 USD" });
    const pay = flowOperation(client, "finance.CashPay", { amount: "1 USD", recipient: "Bob" });
    const pair = (): Promise<void> => fund().then(pay);
    const pairsPerSecond = await compareRates(report, await preparePgbench(cluster.folder), issue, pair);
    await measureLatency(report, fund, pay, pairsPerSecond / 2);
    client.close();
    report.value("diskBytesPerTransaction", await bytesPerTransaction(cluster.folder));
    await measureOverload(report, cluster, 10 * CALLERS);
  } finally {
    await cluster.stop();
  }
}

/** Gives the median rate of pairs. */
async function compareRates(
  report: Report,
  pgbench: (seconds: number) => Promise<number>,
  issue: Operation,
  pair: Operation,
): Promise<number> {
  await closedLoop(pair, CALLERS, SECONDS.warmUp);
  const rounds: Record<"database" | "issue" | "pay", number>[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({
      issue: await closedLoop(issue, CALLERS, SECONDS.flows),
      database: await pgbench(SECONDS.pgbench),
      pay: await closedLoop(pair, CALLERS, SECONDS.flows),
    });
  }
  const median = (part: "database" | "issue" | "pay"): number =>
    spreadOf(rounds.map((rates) => rates[part])).median;
  for (const [part, atLeast] of [
    ["issue", 0.45],
    ["pay", 0.1],
  ] as const) {
    const ratio = spreadOf(rounds.map((rates) => rates[part] / rates.database));
    const shown = `${withSpread(ratio)}: ${figure(median(part))} over ${figure(median("database"))} a second`;
    report.value(`${part}OverPgbench`, ratio.median, shown, { atLeast });
  }
  return median("pay");
}

async function measureLatency(
  report: Report,
  fund: Operation,
  pay: Operation,
  perSecond: number,
): Promise<void> {
  const timesMs: number[] = [];
  const timedPair = async (): Promise<void> => {
    await fund();
    const startedMs = performance.now();
    await pay();
    timesMs.push(performance.now() - startedMs);
  };
  await openLoop(timedPair, perSecond, SECONDS.latency);
  timesMs.sort((left, right) => left - right);
  for (const [key, share] of [
    ["paymentMedianMs", 0.5],
    ["paymentP99Ms", 0.99],
  ] as const) {
    const timeMs = timesMs[Math.floor(timesMs.length * share)] ?? Number.NaN;
    report.value(key, timeMs, `${figure(timeMs)}, at ${figure(perSecond)} pairs a second`);
  }
}
