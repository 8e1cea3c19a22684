import type { FastifyInstance } from "fastify";
import { Counter, Histogram } from "prom-client";
import { SECONDS_BUCKETS } from "../monitoring/metrics.ts";
import type { Services } from "../services.ts";

/** Counts and times answers, and logs each at the level `debug`. No label or field holds a caller's own text. */
export function observeRequests(app: FastifyInstance, { metrics, log }: Services): void {
  const answered = new Counter({
    name: "indenture_http_requests_total",
    help: "Requests answered, by RPC method and status",
    labelNames: ["method", "status"],
    registers: [metrics],
  });
  const durations = new Histogram({
    name: "indenture_http_request_duration_seconds",
    help: "Time to answer, by RPC method",
    labelNames: ["method"],
    buckets: SECONDS_BUCKETS,
    registers: [metrics],
  });
  app.addHook("onResponse", (request, { statusCode: status, elapsedTime: elapsedMs }, done) => {
    const method = request.routeOptions.schema?.operationId ?? "unknown";
    answered.inc({ method, status });
    durations.observe({ method }, elapsedMs / 1000);
    log.debug({ requestId: request.id, method, status, elapsedMs }, "Answered a request.");
    done();
  });
}
