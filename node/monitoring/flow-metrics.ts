import { setTimeout as sleep } from "node:timers/promises";
import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import type { FlowEngine } from "../flows/engine.ts";
import type { LiveCounts } from "../flows/listing.ts";
import { SECONDS_BUCKETS } from "./metrics.ts";

const COUNT_TIMEOUT_MS = 2000;

/** Counts and times flows as they end or are parked. */
export function measureFlows(metrics: Registry, engine: FlowEngine): void {
  const outcomes = new Counter({
    name: "indenture_flows_total",
    help: "Flows that ended or were parked",
    labelNames: ["flow", "role", "status"],
    registers: [metrics],
  });
  const durations = new Histogram({
    name: "indenture_flow_duration_seconds",
    help: "Time from the start of a flow to its completion",
    labelNames: ["flow", "role"],
    buckets: SECONDS_BUCKETS,
    registers: [metrics],
  });
  engine.onSettled(({ name, version, initiator, status, startedAt, updatedAt }) => {
    // A peer chooses the name of a responder that the node lacks, and must not be able to add series.
    const flow = version === 0 ? "unknown" : name;
    const role = initiator === null ? "initiator" : "responder";
    outcomes.inc({ flow, role, status });
    if (status === "completed")
      durations.observe({ flow, role }, (updatedAt.getTime() - startedAt.getTime()) / 1000);
  });
  let counting: Promise<LiveCounts | undefined> | undefined;
  new Gauge({
    name: "indenture_flows_live",
    help: "Flows that this process is running, and flows that wait for an operator",
    labelNames: ["status"],
    registers: [metrics],
    async collect() {
      // The other series matter most when the database is down or stuck.
      counting ??= engine
        .countLive()
        .catch(() => undefined)
        .finally(() => {
          counting = undefined;
        });
      const counts = await Promise.race([counting, sleep(COUNT_TIMEOUT_MS, undefined, { ref: false })]);
      this.set({ status: "running" }, Math.max(counts?.running ?? 0, engine.runningCount));
      if (counts === undefined) this.remove({ status: "parked" });
      else this.set({ status: "parked" }, counts.parked);
    },
  });
}
