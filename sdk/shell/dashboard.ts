import { setTimeout as delay } from "node:timers/promises";
import { codeOf } from "../../runtime/errors.ts";
import { formatAmount } from "../../runtime/values/amount-text.ts";
import type { Client } from "../client/index.ts";
import { table } from "../terminal/text.ts";
import { type Command, type Context, untilStopped } from "./command.ts";

const REFRESH_MS = 1000;

/** Redraws the text for a person until Ctrl-C. A program gets the value once. */
export async function showLive(
  { screen, signal }: Context,
  read: () => Promise<{ value: unknown; text: string }>,
): Promise<void> {
  if (!screen.forPerson) return screen.value((await read()).value);
  const draw = screen.region(process.stdout);
  for (;;) {
    draw([...(await read()).text.split("\n"), "", "Ctrl-C to leave"]);
    await delay(REFRESH_MS, undefined, { signal });
  }
}

/** `dashboard`: how the node stands. */
export const dashboardCommand: Command = {
  usage: [["dashboard", "Shows balances, states, flows and parties until Ctrl-C"]],
  run: (_, context) =>
    untilStopped(context.signal, () =>
      showLive(context, async () => {
        const value = await figuresOf(context.node);
        const rows = Object.entries(value).map(([name, figure]) => [
          name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
          figure === null ? "not permitted" : [figure].flat().join(", ") || "none",
        ]);
        return { value, text: table(rows) };
      }),
    ),
};

async function figuresOf(node: Client): Promise<Record<string, unknown>> {
  const [info, balances, states, flows, parties] = await Promise.all([
    node.nodeInfo(),
    balancesOf(node).catch(unlessDenied),
    node.aggregateVault({ aggregates: { count: { count: "*" } } }).catch(unlessDenied),
    node.drainStatus().catch(unlessDenied),
    node.listParties().catch(unlessDenied),
  ]);
  return {
    node: info.name,
    release: info.releaseVersion,
    balances,
    unconsumedStates: states?.groups[0]?.values.count ?? null,
    runningFlows: flows?.running ?? null,
    parkedFlows: flows?.parked ?? null,
    draining: flows?.draining ?? null,
    parties: parties?.length ?? null,
  };
}

async function balancesOf(node: Client): Promise<string[]> {
  const { groups } = await node.aggregateVault({
    contracts: ["finance.Cash"],
    where: { field: "owned", eq: true },
    aggregates: { sum: { sum: "quantity" } },
    groupBy: ["currency"],
  });
  return groups.map(({ key, values }) =>
    formatAmount({ quantity: BigInt(String(values.sum ?? 0)), currency: String(key[0]) }),
  );
}

function unlessDenied(error: unknown): null {
  if (codeOf(error) === "PERMISSION_DENIED") return null;
  throw error;
}
