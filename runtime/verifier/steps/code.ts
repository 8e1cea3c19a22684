/** The steps that settle whose code runs: Code and Namespaces. */
import { shortHash } from "../../crypto/hash.ts";
import { shortKey } from "../../crypto/keys.ts";
import { itemAt } from "../../errors.ts";
import { unmetNamespace } from "../../ledger/constraint.ts";
import { describePlace, type PlacedState, type Resolved, type Suppliers } from "../resolved.ts";
import { refuse } from "../verdict.ts";

export function findSuppliers({ attachments }: Resolved, states: readonly PlacedState[]): Suppliers {
  const suppliers = new Map<string, number>();
  for (const placed of states) {
    const { contract } = placed.state;
    if (suppliers.has(contract)) continue;
    const [first, second] = attachments.filter(
      ({ manifest }) => manifest !== null && Object.hasOwn(manifest.contracts, contract),
    );
    if (first === undefined) {
      refuse(
        "MISSING_CONTRACT",
        `${describePlace(placed)} needs its contract's code, which no attachment of the transaction supplies.`,
      );
    }
    if (second !== undefined) {
      refuse(
        "CONFLICTING_CONTRACT",
        `Attachments ${shortHash(first.id)} and ${shortHash(second.id)} both supply ${contract}. Attach only one.`,
      );
    }
    suppliers.set(contract, attachments.indexOf(first));
  }
  return suppliers;
}

export function checkNamespaces({ attachments, parameters }: Resolved, suppliers: Suppliers): void {
  for (const [contract, position] of suppliers) {
    const attachment = itemAt(attachments, position);
    const unmet = unmetNamespace(contract, attachment, parameters);
    if (unmet === undefined) continue;
    refuse(
      "NAMESPACE_VIOLATION",
      `${contract} is in the namespace ${unmet.namespace}, whose owner ${shortKey(unmet.owner)} has not signed attachment ${shortHash(attachment.id)}.`,
    );
  }
}
