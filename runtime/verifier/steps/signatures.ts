import { isFulfilledBy, leavesOf, type PublicKey, schemeOf, shortKey } from "../../crypto/keys.ts";
import { quoted } from "../../errors.ts";
import { isValidSignature } from "../../ledger/signature.ts";
import { needsNotary } from "../../ledger/transaction.ts";
import type { GasMeter } from "../../profile/gas-meter.ts";
import { PRICES } from "../../profile/prices.ts";
import type { Resolved } from "../resolved.ts";
import { refuse } from "../verdict.ts";

/** A draft may have keys excused. Each that is needed is charged as if it had signed, so the gas is the final one. */
export function checkSignatures(resolved: Resolved, excusedKeys: readonly PublicKey[], gas: GasMeter): void {
  const { id, signatures } = resolved.transaction;
  for (const signature of signatures) {
    gas.charge(PRICES.signature[schemeOf(signature.key)]);
    if (!isValidSignature(signature, "transaction", id)) {
      refuse(
        "BAD_SIGNATURE",
        `The signature by ${shortKey(signature.key)} does not verify against the transaction's id.`,
      );
    }
  }
  const signed = new Set(signatures.map(({ key }) => key));
  const excused = new Set(excusedKeys.flatMap(leavesOf));
  const assumed = excused.size === 0 ? signed : new Set([...signed, ...excused]);
  for (const [key, reason] of requiredSigners(resolved)) {
    if (isFulfilledBy(key, signed)) continue;
    if (!isFulfilledBy(key, assumed))
      refuse("MISSING_SIGNATURE", `${reason()} needs a signature by ${shortKey(key)}, which is missing.`);
    for (const leaf of leavesOf(key).filter((each) => excused.has(each) && !signed.has(each))) {
      gas.charge(PRICES.signature[schemeOf(leaf)]);
      signed.add(leaf);
    }
  }
}

/** Each key that must be fulfilled, with the first reason why. */
function requiredSigners({ transaction, inputs }: Resolved): Map<PublicKey, () => string> {
  const required = new Map<PublicKey, () => string>();
  const need = (keys: readonly PublicKey[], reason: () => string): void => {
    for (const key of keys) if (!required.has(key)) required.set(key, reason);
  };
  for (const [index, { contract, name, signers }] of transaction.commands.entries()) {
    need(signers, () => `Command ${index} (${quoted(name)} of ${contract})`);
  }
  if (transaction.special !== null) {
    for (const [index, { state }] of inputs.entries())
      need(state.participants, () => `Moving input ${index}`);
  }
  if (transaction.notary !== null && needsNotary(transaction))
    need([transaction.notary], () => "Notarisation");
  return required;
}
