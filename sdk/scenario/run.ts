import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { ConnectOptions } from "../client/index.ts";
import { type StackFrame, stackReader } from "../trace/stack.ts";
import { attachmentId, type BuiltAttachments, buildAttachments } from "./attachments.ts";
import { Composer } from "./composer.ts";
import { loadScenario } from "./file/load.ts";
import type { Ledger, Outcome } from "./ledger/ledger.ts";
import { MemoryLedger } from "./ledger/memory-ledger.ts";
import { connectLedger } from "./ledger/node-ledger.ts";
import type { Scenario, ScenarioTransaction } from "./model.ts";

/** What became of one of a scenario's transactions. */
export interface TransactionResult {
  readonly name: string;
  readonly id: string;
  readonly verdict: "valid" | "invalid" | "undecided";
  /** Null when valid, as `message` is. */
  readonly code: string | null;
  readonly message: string | null;
  readonly gas: number;
  /** What its contracts logged. A node sends none. */
  readonly logs: readonly string[];
  /** Where in its author's source a contract failed, innermost call first. A node sends none. */
  readonly stack: readonly StackFrame[];
  /** The transaction's `expect` and `message`. */
  readonly expected: { readonly outcome: string; readonly message: string | null };
  /** Whether it met them. */
  readonly passed: boolean;
}

/** Where a scenario runs, and who hears of its progress. */
export interface ScenarioOptions {
  /** A development node to submit to. Without one, the ledger is in memory. */
  readonly node?: ConnectOptions | undefined;
  /** Called as each verdict arrives. */
  readonly onResult?: ((result: TransactionResult) => void) | undefined;
}

/**
 * Builds a scenario file's attachments, and submits its transactions in order. An unmet expectation is a result
 * that has not `passed`. A file that cannot be used throws `SCENARIO_INVALID`, or as `buildProject` does.
 *
 * @example
 * const results = await runScenario("iou/scenario.yaml");
 * assert.deepEqual(results.filter(({ passed }) => !passed), []);
 */
export async function runScenario(
  path: string,
  { node, onResult }: ScenarioOptions = {},
): Promise<TransactionResult[]> {
  const scenario = loadScenario(path);
  if (node !== undefined) checkPortable(scenario, path);
  // A wrong login should not wait for the builds.
  const remote = node && (await connectLedger(node));
  const attachments = await buildAttachments(scenario.attachments);
  const ledger = remote ?? memoryLedgerFor(scenario, attachments);
  try {
    return await play(scenario, attachments, ledger, onResult);
  } finally {
    await ledger.close();
  }
}

export function memoryLedgerFor({ parameters, time }: Scenario, attachments: BuiltAttachments): MemoryLedger {
  const idOf = (name: string): Hash => attachmentId(attachments, name);
  const whitelist = Object.entries(parameters?.whitelist ?? {}).map(([contract, names]) => [
    contract,
    names.map(idOf),
  ]);
  const successors = Object.entries(parameters?.successors ?? {}).map(([old, names]) => [
    idOf(old),
    names.map(idOf),
  ]);
  return new MemoryLedger({
    parameters: {
      ...parameters,
      whitelist: Object.fromEntries(whitelist),
      successors: Object.fromEntries(successors),
    },
    now: time && (() => time),
  });
}

export async function play(
  scenario: Scenario,
  attachments: BuiltAttachments,
  ledger: Ledger,
  onResult?: (result: TransactionResult) => void,
): Promise<TransactionResult[]> {
  for (const [name, { zip }] of attachments) await ledger.upload(zip, `${name}.zip`);
  const composer = new Composer(scenario.parties, attachments, ledger.network);
  const stackOf = stackReader([...attachments.values()]);
  const results: TransactionResult[] = [];
  for (const written of scenario.transactions) {
    if (written.time !== undefined) ledger.setClock?.(written.time);
    const transaction = composer.compose(written);
    composer.remember(written, transaction);
    const outcome = await ledger.submit(transaction);
    const result = { ...resultOf(written, transaction.id, outcome), stack: stackOf(outcome.trace) };
    results.push(result);
    onResult?.(result);
  }
  return results;
}

function checkPortable(scenario: Scenario, path: string): void {
  const key = (["time", "parameters"] as const).find((each) => scenario[each] !== undefined);
  const timed = scenario.transactions.find(({ time }) => time !== undefined);
  const setting = key === undefined ? timed && `"time" in the transaction ${quoted(timed.name)}` : `"${key}"`;
  if (setting === undefined) return;
  throw new IndentureError(
    "SCENARIO_INVALID",
    `${path} sets ${setting}, but a node has its own clock and network parameters. Remove the key, or run the scenario without a node.`,
  );
}

function resultOf(
  written: ScenarioTransaction,
  id: string,
  outcome: Outcome,
): Omit<TransactionResult, "stack"> {
  const { code, message } = outcome.verdict === "valid" ? { code: null, message: null } : outcome;
  return {
    name: written.name,
    id,
    verdict: outcome.verdict,
    code,
    message,
    gas: outcome.gas,
    logs: outcome.logs ?? [],
    expected: { outcome: written.expect, message: written.message ?? null },
    passed: (code ?? "valid") === written.expect && (message ?? "").includes(written.message ?? ""),
  };
}
