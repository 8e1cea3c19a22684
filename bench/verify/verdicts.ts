/** From bytes to a verdict. No transaction is verified twice by the same verifier, and no verdict is cached. */
import sodium from "sodium-native";
import { keyBytes } from "../../runtime/crypto/keys.ts";
import { signedMessage } from "../../runtime/ledger/signature.ts";
import { dependenciesOf } from "../../runtime/ledger/transaction.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import { Sandbox } from "../../runtime/sandbox/sandbox.ts";
import { storedAttachment } from "../../runtime/verifier/stored-attachment.ts";
import type { Verdict } from "../../runtime/verifier/verdict.ts";
import { verifyTransaction } from "../../runtime/verifier/verify.ts";
import { type Comparison, type Contender, compare, ROUNDS, WARM_UP_ROUNDS } from "../measure.ts";
import type { CashLedger } from "./cash-ledger.ts";

/** Verifies on this thread, as a worker does, with the inputs looked up in memory. */
function verifierOnThisThread(ledger: CashLedger): (blob: Uint8Array) => void {
  const sandbox = new Sandbox();
  const attachments = [storedAttachment(ledger.zip)];
  return (blob) => {
    const states = ledger.source.states(dependenciesOf(blob).states);
    const statesSizeBytes = states.reduce((sum, state) => sum + (state?.blob.length ?? 0), 0);
    const dependencies = {
      parameters: () => ledger.network.parameters,
      attachments: () => attachments,
      states,
      statesSizeBytes,
    };
    mustBeValid(verifyTransaction(blob, dependencies, sandbox));
  };
}

export function verifyOverSignatures(ledger: CashLedger): Promise<Comparison> {
  const count = 1000;
  const moves = ledger.moves(count * (WARM_UP_ROUNDS + ROUNDS));
  const blobs = moves.map(({ blob }) => blob);
  const checks = moves.map(({ transaction: { id, signatures } }) =>
    signatures.map(({ key, bytes }) => [bytes, signedMessage("transaction", id), keyBytes(key)] as const),
  );
  const verify = verifierOnThisThread(ledger);
  const signaturesAlone = (_: number, round: number): void => {
    for (const pair of share(checks, count, round)) {
      for (const check of pair)
        if (!sodium.crypto_sign_verify_detached(...check)) throw new Error("A signature is bad.");
    }
  };
  return compare(
    { count, run: (_, round) => share(blobs, count, round).map(verify) },
    { count, run: signaturesAlone },
  );
}

/** The ratio of times is one worker's over two workers', which is the ratio of rates the other way round. */
export async function twoWorkersOverOne(ledger: CashLedger): Promise<Comparison> {
  const count = 4000;
  const blobs = ledger.moves(count * (WARM_UP_ROUNDS + ROUNDS)).map(({ blob }) => blob);
  const { source, networkRoot } = ledger;
  const one = new Verifier({ source, networkRoot, workers: 1 });
  const two = new Verifier({ source, networkRoot, workers: 2 });
  const batches = (verifier: Verifier): Contender => ({
    count,
    run: async (_, round) => (await verifier.verifyAll(share(blobs, count, round))).map(mustBeValid),
  });
  const comparison = await compare(batches(one), batches(two));
  await Promise.all([one.close(), two.close()]);
  return comparison;
}

export function mustBeValid(verdict: Verdict): void {
  if (verdict.verdict !== "valid") throw new Error(`A payment is ${verdict.verdict}: ${verdict.message}`);
}

function share<T>(items: readonly T[], count: number, round: number): T[] {
  return items.slice(round * count, (round + 1) * count);
}
