/** `make simulation [SEEDS=200] [SEED=1]` runs that many seeds, from that one on. */
import { join } from "node:path";
import { Database } from "../../node/database/database.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { Teardown } from "../../node/teardown.ts";
import { messageOf } from "../../runtime/errors.ts";
import { inLanes } from "../../runtime/pool/lanes.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { KINDS } from "./member/misdeeds.ts";
import { Tally } from "./member/tally.ts";
import { buildZips } from "./member/zips.ts";
import { simulate } from "./simulate.ts";

/** A run spends half its time waiting for messages to be sent again. */
const SEEDS_AT_ONCE = 2;

const [first = 1, count = 200] = process.argv.slice(2).map(Number);
if (![first, count].every((each) => Number.isInteger(each) && each >= 1)) {
  console.error("SEED and SEEDS are whole numbers from 1.");
  process.exit(2);
}

const teardown = new Teardown();
for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => teardown.run().finally(() => process.exit(1)));
const failed: number[] = [];
const tally = new Tally();
try {
  const server = await startEmbedded(join(scratchFolder("simulation", teardown), "database"));
  teardown.add(() => server.stop());
  // No run kills the database, so none depends on its flushes.
  const admin = new Database(server.connection);
  teardown.add(() => admin.close());
  await admin.query("ALTER SYSTEM SET fsync = off");
  await admin.query("SELECT pg_reload_conf()");
  const setting = { database: server.connection, zips: await buildZips(), tally };
  const seeds = Array.from({ length: count }, (_, index) => first + index);
  await inLanes(seeds, SEEDS_AT_ONCE, async (seed) => {
    // Ahead of the run, so that one which ends the process is named too.
    console.log(`seed ${seed}: started`);
    const startedMs = performance.now();
    const faults = await simulate(seed, setting).catch((error) => [messageOf(error)]);
    const seconds = ((performance.now() - startedMs) / 1000).toFixed(1);
    console.log(
      [`seed ${seed}: ${faults.length === 0 ? "pass" : "FAIL"} in ${seconds} s`, ...faults].join("\n  "),
    );
    if (faults.length > 0) failed.push(seed);
  });
} finally {
  await teardown.run();
}
console.log(
  ["\nWhat became of the member's misdeeds", ...KINDS.map((kind) => tally.describe(kind))].join("\n  "),
);
console.log(
  `${count - failed.length} passed, ${failed.length} failed${failed.length > 0 ? `: ${failed.join(", ")}` : ""}`,
);
process.exit(failed.length > 0 ? 1 : 0);
