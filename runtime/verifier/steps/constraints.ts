/** The steps that hold attachments to what states require: Constraints and Files. */
import { FileSystem } from "../../attachments/file-system.ts";
import { shortHash } from "../../crypto/hash.ts";
import { isFulfilledBy, shortKey } from "../../crypto/keys.ts";
import { itemAt, quoted } from "../../errors.ts";
import { accepts, type Constraint, type Provenance } from "../../ledger/constraint.ts";
import { describePlace, type PlacedState, type Resolved, type Suppliers, supplierOf } from "../resolved.ts";
import { refuse } from "../verdict.ts";

export function checkConstraints(
  resolved: Resolved,
  states: readonly PlacedState[],
  suppliers: Suppliers,
): void {
  for (const placed of states) {
    const { contract, constraint } = placed.state;
    const { attachment } = supplierOf(resolved, suppliers, contract);
    if (accepts(constraint, attachment, contract, resolved.parameters)) continue;
    refuse("CONSTRAINT_FAILED", `${describePlace(placed)} requires code ${unmet(constraint, attachment)}`);
  }
}

export function checkFileConstraints(
  resolved: Resolved,
  states: readonly PlacedState[],
  suppliers: Suppliers,
): void {
  for (const placed of states) {
    const { contract, files } = placed.state;
    for (const [path, constraint] of Object.entries(files)) {
      const needs = (): string => `${describePlace(placed)} requires the file ${quoted(path)}`;
      const view = new FileSystem(resolved.attachments, supplierOf(resolved, suppliers, contract).position);
      const found =
        view.read(path) ??
        refuse("FILE_CONSTRAINT_FAILED", `${needs()}, which no attachment of the transaction holds.`);
      const attachment = itemAt(resolved.attachments, found.attachment);
      if (accepts(constraint, attachment, contract, resolved.parameters)) continue;
      refuse("FILE_CONSTRAINT_FAILED", `${needs()} ${unmet(constraint, attachment)}`);
    }
  }
}

/** What a constraint asks for, and what it found. */
function unmet(constraint: Constraint, { id, signers, version }: Provenance): string {
  const found = `attachment ${shortHash(id)}`;
  switch (constraint.kind) {
    case "always":
      return 'under the "always" constraint, which this network does not allow.';
    case "hash":
      return `from attachment ${shortHash(constraint.attachment)}, but it comes from ${found}.`;
    case "zone":
      return `that the network's whitelist names for the contract, but ${found} is not listed.`;
    case "signature": {
      if (isFulfilledBy(constraint.key, new Set(signers))) {
        return `of version ${constraint.minVersion} or later, but ${found} is version ${version}.`;
      }
      const signedBy = signers.length === 0 ? "unsigned" : `signed by ${signers.map(shortKey).join(", ")}`;
      return `signed by ${shortKey(constraint.key)}, but ${found} is ${signedBy}. Sign it with "indenture sign".`;
    }
  }
}
