import { createHash } from "node:crypto";
import { constraintIdentity } from "../../../runtime/ledger/constraint.ts";
import type { State } from "../../../runtime/ledger/state.ts";

/** Equal for coins that one transaction can surely spend together. Null for one that cannot be spent by itself. */
export function spendClass({ type, notary, constraint, files, encumbrance }: State): string | null {
  if (encumbrance !== null) return null;
  // The newest code of one signer meets every minimum version.
  const code = constraint.kind === "signature" ? constraint.key : constraintIdentity(constraint);
  const pins = Object.entries(files).map(([path, each]) => `${constraintIdentity(each)} ${path}`);
  const text = JSON.stringify([type, notary, code, pins.sort()]);
  return createHash("sha256").update(text).digest("base64").slice(0, 22);
}
