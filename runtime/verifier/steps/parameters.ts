import { shortKey } from "../../crypto/keys.ts";
import type { Resolved } from "../resolved.ts";
import { refuse } from "../verdict.ts";

export function checkParameters({ transaction, parameters, inputs, references }: Resolved): void {
  for (const { ref, epoch } of [...inputs, ...references]) {
    if (epoch <= parameters.epoch) continue;
    refuse(
      "STALE_PARAMETERS",
      `The transaction names the parameters of epoch ${parameters.epoch}, but state ${ref} was made under epoch ${epoch}.`,
    );
  }
  const listed = new Set(parameters.notaries.map(({ key }) => key));
  if (transaction.notary !== null && !listed.has(transaction.notary)) {
    refuse(
      "UNKNOWN_NOTARY",
      `The transaction names the notary ${shortKey(transaction.notary)}, which the network does not list.`,
    );
  }
  for (const [index, { notary }] of transaction.outputs.entries()) {
    if (!listed.has(notary)) {
      refuse(
        "UNKNOWN_NOTARY",
        `Output ${index} names the notary ${shortKey(notary)}, which the network does not list.`,
      );
    }
  }
}
