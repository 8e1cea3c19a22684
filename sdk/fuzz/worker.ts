/** The entry point of a fuzzing thread. */
import { dirname } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import { type BuiltAttachments, describeZip } from "../scenario/attachments.ts";
import { loadScenario } from "../scenario/file/load.ts";
import { Explorer } from "./explorer.ts";
import { loadInvariants } from "./invariants/index.ts";
import type { Campaign, Reply, Requests, SentAttachments } from "./protocol.ts";
import { seedCases, vocabularyOf } from "./seeds.ts";
import { zipData } from "./zipped-data.ts";

// Each run encodes a few kilobytes, and would otherwise use up a pool of its own.
Buffer.poolSize = 256 * KIB;

type Request = { [Name in keyof Requests]: { name: Name; input: Requests[Name]["input"] } }[keyof Requests];

async function start(campaign: Campaign): Promise<Explorer> {
  const scenario = loadScenario(campaign.scenarioPath);
  const attachments = received(campaign.attachments);
  const against = campaign.against && received(campaign.against);
  const { declarations } = vocabularyOf(scenario, attachments, []);
  const invariants = await loadInvariants(campaign.invariantPath, declarations);
  const seeds = seedCases(scenario, attachments);
  for (const seed of seeds) await zipData(seed);
  return new Explorer({
    scenario,
    attachments,
    against,
    invariants,
    seeds,
    seed: campaign.seed,
    folder: dirname(campaign.scenarioPath),
  });
}

function received(attachments: SentAttachments): BuiltAttachments {
  return new Map([...attachments].map(([name, sent]) => [name, { ...sent, ...describeZip(sent.zip) }]));
}

let started: Promise<Explorer> | undefined;

async function answer({ name, input }: Request): Promise<Reply<unknown>> {
  try {
    started ??= start(workerData);
    const explorer = await started;
    if (name === "survey") return { output: await explorer.survey(input) };
    return { output: await (name === "explore" ? explorer.explore(input) : explorer.shrink(input)) };
  } catch (error) {
    if (error instanceof IndentureError) return { error: { code: error.code, message: error.message } };
    return { error: { code: null, message: (error instanceof Error && error.stack) || String(error) } };
  }
}

let queue: Promise<void> = Promise.resolve();
parentPort?.on("message", (request: Request) => {
  queue = queue.then(async () => parentPort?.postMessage(await answer(request)));
});
