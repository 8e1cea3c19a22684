/** What a node measures. Each node has a registry of its own, since a process may run several. */
import { Counter, collectDefaultMetrics, exponentialBuckets, Gauge, Histogram, Registry } from "prom-client";
import type { NodeVerdict } from "../../sdk/client/answers.ts";
import type { Committer, GroupObserver } from "../database/committer.ts";
import type { Database } from "../database/database.ts";

/** From 1 ms to 16 s. */
export const SECONDS_BUCKETS = exponentialBuckets(0.001, 2, 15);

/** Its observers cannot be stopped, so all nodes share them. */
let ofProcess: Registry | undefined;

/** A registry that holds the metrics of the process. */
export function createMetrics(): Registry {
  if (ofProcess === undefined) {
    ofProcess = new Registry();
    collectDefaultMetrics({ register: ofProcess });
  }
  return Registry.merge([ofProcess]);
}

/** Counts verdicts and their gas. */
export function measureVerdicts(metrics: Registry): (verdict: NodeVerdict) => void {
  const shared = { labelNames: ["verdict"], registers: [metrics] };
  const verdicts = new Counter({ name: "indenture_verdicts_total", help: "Verdicts given", ...shared });
  const spent = new Counter({ name: "indenture_gas_total", help: "Gas used to reach verdicts", ...shared });
  return ({ verdict, gas }) => {
    verdicts.inc({ verdict });
    spent.inc({ verdict }, gas);
  };
}

/** Records the size and duration of each group of commits. */
export function measureGroups(metrics: Registry): GroupObserver {
  const sizes = new Histogram({
    name: "indenture_commit_group_size",
    help: "Commits that shared a database transaction",
    buckets: exponentialBuckets(1, 2, 9),
    registers: [metrics],
  });
  const durations = new Histogram({
    name: "indenture_commit_group_duration_seconds",
    help: "Time to write a group of commits",
    buckets: SECONDS_BUCKETS,
    registers: [metrics],
  });
  return (size, seconds) => {
    sizes.observe(size);
    durations.observe(seconds);
  };
}

/** Adds gauges that are read only when the metrics are asked for. */
export function measureBacklog(metrics: Registry, database: Database, committer: Committer): void {
  new Gauge({
    name: "indenture_commit_queue_depth",
    help: "Commits that wait for a group",
    registers: [metrics],
    collect() {
      this.set(committer.waiting);
    },
  });
  new Gauge({
    name: "indenture_database_connections",
    help: "Connections that are busy or idle, and callers waiting for one",
    labelNames: ["pool", "state"],
    registers: [metrics],
    collect() {
      for (const [pool, usage] of Object.entries(database.usage))
        for (const [state, count] of Object.entries(usage)) this.set({ pool, state }, count);
    },
  });
}
