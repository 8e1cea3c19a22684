/** Far more callers than the node can serve, who do not wait when they are told to. */
import { setTimeout as delay } from "node:timers/promises";
import { codeOf } from "../../runtime/errors.ts";
import { connect } from "../../sdk/client/index.ts";
import { figure, type Report } from "../report.ts";
import { type Cluster, LOGIN } from "./cluster.ts";
import { flowOperation } from "./load.ts";

const SECONDS = 8;
/** After a refusal. It is far less than the second that the node asks for. */
const PAUSE_MS = 250;

/** `callers` is ten times the number that keep the node busy. */
export async function measureOverload(report: Report, { url }: Cluster, callers: number): Promise<void> {
  // A client bounds its own connections, so it takes several to be a crowd.
  const clients = await Promise.all(
    Array.from({ length: Math.ceil(callers / 128) }, () => connect({ url, ...LOGIN, retryForMs: 0 })),
  );
  const outcomes = new Map<string, number>();
  const untilMs = performance.now() + SECONDS * 1000;
  await Promise.all(
    clients.flatMap((client) =>
      Array.from({ length: 128 }, async () => {
        const issue = flowOperation(client, "finance.CashIssue", { amount: "1 EUR" });
        while (performance.now() < untilMs) {
          const outcome = await issue().then(
            () => "completed",
            (error) => codeOf(error) ?? String(error),
          );
          outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
          if (outcome !== "completed") await delay(PAUSE_MS);
        }
      }),
    ),
  );
  const shown = [...outcomes].map(([outcome, count]) => `${figure(count)} ${outcome}`).join(", ");
  const strays = [...outcomes].filter(([outcome]) => outcome !== "completed" && outcome !== "NODE_BUSY");
  report.value(
    "overloadOtherFailures",
    strays.reduce((sum, [, count]) => sum + count, 0),
    `${callers} callers: ${shown}`,
    { atMost: 0 },
  );
  const response = await fetch(`${url}/metrics`, {
    headers: { authorization: `Basic ${btoa(`${LOGIN.username}:${LOGIN.password}`)}` },
  });
  const residentBytes = Number(/^process_resident_memory_bytes (\S+)/m.exec(await response.text())?.[1]);
  report.value("overloadResidentMiB", residentBytes / 2 ** 20);
  for (const client of clients) client.close();
}
