/** Shows that the claims can fail, by planting in a real history the fault that each looks for. */
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { type Attempt, CLAIMS, type History } from "./history.ts";

/** Throws unless each planted fault is found. */
export function expectForgeriesFound(history: History): string {
  const { attempts, committed } = history;
  const won = attempts.find(
    ({ outcome, transaction }) => outcome === "success" && transaction.inputs.length > 0,
  );
  const lost = attempts.find(({ outcome }) => outcome === "refusal");
  if (won === undefined || lost === undefined) throw new Error("The load made no race.");
  const adding = (attempt: Attempt): History => ({ committed, attempts: [...attempts, attempt] });
  const twin = { ...won.transaction, id: sha256("forged") };
  const reader = { ...twin, inputs: [], references: twin.inputs };
  const forgeries: [keyof typeof CLAIMS, History][] = [
    ["no state is spent twice", adding({ ...won, transaction: twin })],
    [
      "no reference is accepted after its state was spent",
      adding({ ...won, transaction: reader, startMs: won.endMs + 1 }),
    ],
    [
      "each refusal names a committed conflict that was asked for before it ended",
      adding({ ...lost, startMs: -2, endMs: -1 }),
    ],
    [
      "each acknowledged commit is in etcd",
      { attempts, committed: new Set([...committed].filter((id) => id !== won.transaction.id)) },
    ],
  ];
  for (const [claim, forged] of forgeries) {
    try {
      CLAIMS[claim](forged);
    } catch {
      continue;
    }
    throw new Error(`A forged history passed for: ${claim}.`);
  }
  return `${forgeries.length} planted faults`;
}
