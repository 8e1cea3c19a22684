/** Alice's payments to Bob while a member floods her node, against the same without it. */
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Teardown } from "../../node/teardown.ts";
import { itemAt } from "../../runtime/errors.ts";
import { connect } from "../../sdk/client/index.ts";
import { KINDS, type Kind } from "../../tools/simulation/member/misdeeds.ts";
import { Tally } from "../../tools/simulation/member/tally.ts";
import { buildZips } from "../../tools/simulation/member/zips.ts";
import { peakResidentMiB, spreadOf } from "../measure.ts";
import { LOGIN, startCluster } from "../network/cluster.ts";
import { closedLoop, flowOperation, type Operation } from "../network/load.ts";
import { figure, type Report, withSpread } from "../report.ts";
import { Flooder } from "./flooder.ts";

const MEMBER = "Mallory";
const CALLERS = 256;
const ROUNDS = 3;
/** The flood has a head start, so that the node's queues are full when the count begins. */
const SECONDS = { warmUp: 15, quiet: 5, headStart: 1, flooded: 7 };

/** Pairs a second. */
interface Round {
  readonly quiet: number;
  readonly flooded: number;
}

export async function run(report: Report): Promise<void> {
  const alone = kindsNamed(process.env.KINDS);
  const teardown = new Teardown();
  try {
    const zips = await buildZips();
    const cluster = await startCluster({
      config: { logLevel: "error", trustedSigners: { finance: zips.publisher } },
      unstarted: [MEMBER],
    });
    teardown.add(() => cluster.stop());
    const client = await connect({ url: cluster.url, ...LOGIN });
    teardown.add(() => client.close());
    await client.uploadAttachment(zips.signedCash);
    const pairOf = (amount: string, recipient: string): Operation => {
      const fund = flowOperation(client, "finance.CashIssue", { amount });
      const pay = flowOperation(client, "finance.CashPay", { amount, recipient });
      return () => fund().then(pay);
    };
    const [pair, payMember] = [pairOf("1 USD", "Bob"), pairOf("1 GBP", MEMBER)];
    const infos = cluster.nodes.map(({ info }) => info);
    const flooder = await Flooder.open(join(cluster.folder, "..", MEMBER.toLowerCase()), infos, {
      zips,
      target: itemAt(infos, 0),
      invite: () =>
        void payMember().catch((error) => console.error(`Alice could not pay ${MEMBER}: ${error}`)),
    });
    teardown.add(() => flooder.close());

    await closedLoop(pair, CALLERS, SECONDS.warmUp);
    if (alone.length === 0) {
      const rounds = await compareRates(flooder, KINDS, pair, ROUNDS);
      reportRounds(report, "floodedOverQuiet", rounds);
    }
    for (const kind of alone)
      reportRounds(report, `floodedOverQuiet.${kind}`, await compareRates(flooder, [kind], pair, 1));
    report.value("floodPeakResidentMiB", peakResidentMiB(cluster.pid), undefined, { atMost: 1024 });
  } finally {
    await teardown.run();
  }
}

/** `KINDS=each`, or some names with commas between, asks for each kind alone. */
function kindsNamed(names = ""): Kind[] {
  if (names === "each") return KINDS;
  return names
    .split(",")
    .filter(Boolean)
    .map((name) => {
      const kind = KINDS.find((each) => each === name);
      if (kind === undefined) throw new Error(`KINDS is "each", or some of: ${KINDS.join(",")}.`);
      return kind;
    });
}

/** Throws if a kind never reached the node, since the figure would then flatter it. */
async function compareRates(
  flooder: Flooder,
  kinds: readonly Kind[],
  pair: Operation,
  count: number,
): Promise<Round[]> {
  const tally = new Tally();
  const rounds: Round[] = [];
  const missed = (): Kind[] => kinds.filter((kind) => tally.reached(kind) === 0);
  // The kinds compete for the member's one share, so one of them may be shut out of a round.
  while (rounds.length < count || (missed().length > 0 && rounds.length < 2 * count)) {
    rounds.push({
      quiet: await closedLoop(pair, CALLERS, SECONDS.quiet),
      flooded: await flooder.during(kinds, tally, async () => {
        await delay(1000 * SECONDS.headStart);
        return closedLoop(pair, CALLERS, SECONDS.flooded);
      }),
    });
  }
  for (const kind of kinds) console.log(`  ${tally.describe(kind)}`);
  if (missed().length > 0) throw new Error(`These never reached the node: ${missed().join(", ")}.`);
  return rounds;
}

/** A flood may leave lasting harm, which would slow the later quiet turns too. So each is set against the best of them. */
function reportRounds(report: Report, key: string, rounds: readonly Round[]): void {
  const quiet = spreadOf(rounds.map((round) => round.quiet));
  const flooded = spreadOf(rounds.map((round) => round.flooded));
  const ratio = spreadOf(rounds.map((round) => round.flooded / quiet.max));
  const shown = `${withSpread(ratio)}: ${figure(flooded.median)} over ${figure(quiet.max)} pairs a second`;
  report.value(key, ratio.median, shown, { atLeast: 0.334 });
}
