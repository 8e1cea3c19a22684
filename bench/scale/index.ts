/** Whether cost keeps in step with the size of a transaction and of an attachment, and what new code costs. */

import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { packFiles } from "../../compiler/pack.ts";
import { Teardown } from "../../node/teardown.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { spreadOf } from "../measure.ts";
import { figure, type Report } from "../report.ts";
import { CashNode } from "./cash-node.ts";
import { measureFirstCalls } from "./first-call.ts";
import { msToValid } from "./verdict-time.ts";

const ROUNDS = 7;
const GROWTH = { atMost: 1.5 };

/** Each growth figure is the cost of a unit at the largest size, over that at a tenth of the size. */
export async function run(report: Report): Promise<void> {
  const teardown = new Teardown();
  try {
    const node = await CashNode.start(join(scratchFolder("bench", teardown), "node"));
    teardown.add(() => node.stop());
    await measureStates(report, node);
    await measureAttachments(report, node);
  } finally {
    await teardown.run();
  }
  await measureFirstCalls(report);
}

async function measureStates(report: Report, node: CashNode): Promise<void> {
  const { ledger } = node.services;
  await sweep(report, [10, 100, 1000], "StatesMicrosEach", async (states) => {
    const issue = node.issue(states / 2);
    await msToValid(() => ledger.record(issue.blob, "bench"));
    const [verified, recorded] = [node.move(issue.outputs), node.move(issue.outputs)];
    return {
      verify: 1000 * (await msToValid(() => ledger.verify(verified.blob))),
      record: 1000 * (await msToValid(() => ledger.record(recorded.blob, "bench"))),
    };
  });
}

async function measureAttachments(report: Report, node: CashNode): Promise<void> {
  const { ledger, uploads } = node.services;
  await sweep(report, [1, 10], "MiBMsEach", async (mebibytes) => {
    const text = Buffer.from(randomBytes(mebibytes * MIB * 0.75).toString("base64"));
    const zip = await packFiles(new Map([["document.txt", text]]));
    const startedMs = performance.now();
    const { id } = await uploads.accept(zip, { uploader: "bench", filename: null });
    const upload = performance.now() - startedMs;
    const { blob } = node.issue(1, [id]);
    return { upload, attach: await msToValid(() => ledger.verify(blob)) };
  });
}

/** The sizes take turns, and the first round is not counted. Each cost is reported divided by its size. */
async function sweep(
  report: Report,
  sizes: readonly number[],
  unit: string,
  costsAt: (size: number) => Promise<Record<string, number>>,
): Promise<void> {
  const samples: { name: string; size: number; each: number }[] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    for (const size of sizes) {
      const costs = Object.entries(await costsAt(size));
      if (round > 0) samples.push(...costs.map(([name, cost]) => ({ name, size, each: cost / size })));
    }
  }
  for (const name of new Set(samples.map((sample) => sample.name))) {
    const at = (size: number | undefined): number[] =>
      samples.filter((sample) => sample.name === name && sample.size === size).map(({ each }) => each);
    for (const size of sizes) report.samples(`${name}${size}${unit}`, at(size));
    const growth = spreadOf(at(sizes.at(-1))).median / spreadOf(at(sizes.at(-2))).median;
    report.value(`${name}Growth`, growth, figure(growth), GROWTH);
  }
}
