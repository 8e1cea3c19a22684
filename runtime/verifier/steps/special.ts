/** What takes the place of the steps from Code onwards, in a notary change or a contract upgrade. */
import { encodeWith } from "../../codec/cbor-writer.ts";
import { shortHash } from "../../crypto/hash.ts";
import type { PublicKey } from "../../crypto/keys.ts";
import { itemAt } from "../../errors.ts";
import type { Special } from "../../ledger/components.ts";
import { invalidNotaryChange, movedStates } from "../../ledger/special/notary-change.ts";
import { invalidUpgrade, oldContractOf, upgradedStates } from "../../ledger/special/upgrade.ts";
import { type State, writeState } from "../../ledger/state.ts";
import type { Transaction } from "../../ledger/transaction.ts";
import type { GasMeter } from "../../profile/gas-meter.ts";
import { type PlacedState, type Resolved, type Suppliers, supplierOf } from "../resolved.ts";
import { checkNamespaces, findSuppliers } from "./code.ts";
import { checkConstraints, checkFileConstraints } from "./constraints.ts";
import { checkSchemas } from "./schema.ts";

/** The states keep their code and data, so no code is needed: they move even if the zone has dropped theirs. */
export function checkNotaryChange({ transaction, inputs }: Resolved, notary: PublicKey): void {
  if (transaction.references.length + transaction.attachments.length > 0)
    invalidNotaryChange("A notary change takes no reference and no attachment.");
  checkOutputs(transaction, movedStates(inputs, notary), invalidNotaryChange);
}

/** The old and the new code may supply one name, so the inputs and the outputs each get their own attachments. */
export function checkUpgrade(
  resolved: Resolved,
  states: readonly PlacedState[],
  { contract, attachment }: Extract<Special, { kind: "contractUpgrade" }>,
  gas: GasMeter,
): void {
  const { transaction, inputs, attachments, parameters } = resolved;
  const oldContract = oldContractOf(inputs);
  if (transaction.references.length > 0) invalidUpgrade("A contract upgrade takes no reference.");
  const newCode =
    attachments.find(({ id }) => id === attachment) ??
    invalidUpgrade(`The new code, attachment ${shortHash(attachment)}, is not attached.`);
  const others = attachments.filter((each) => each !== newCode);

  const suppliesBoth =
    contract !== oldContract && !others.some((each) => each.contracts.includes(oldContract));
  const before = { ...resolved, attachments: suppliesBoth ? attachments : others };
  const consumed = states.filter(({ role, state }) => role === "input" && state.contract === oldContract);
  const { attachment: oldCode } = supplierOf(before, checkCode(before, consumed), oldContract);

  const upgrade = {
    from: { contract: oldContract, code: oldCode },
    to: { contract, code: newCode },
    parameters,
  };
  checkOutputs(transaction, upgradedStates(inputs, upgrade), invalidUpgrade);

  // As the next transaction will see them, so that no upgrade makes a state that cannot be spent.
  const usable = attachments.filter((each) => each === newCode || !each.contracts.includes(contract));
  const after = { ...resolved, attachments: usable };
  const created = consumed.map(
    ({ index }): PlacedState => ({ role: "output", index, state: itemAt(transaction.outputs, index) }),
  );
  const suppliers = checkCode(after, created);
  checkFileConstraints(after, created, suppliers);
  checkSchemas(after, created, suppliers, gas);
}

function checkCode(resolved: Resolved, states: readonly PlacedState[]): Suppliers {
  const suppliers = findSuppliers(resolved, states);
  checkNamespaces(resolved, suppliers);
  checkConstraints(resolved, states, suppliers);
  return suppliers;
}

function checkOutputs(
  { inputs, outputs }: Transaction,
  derived: Iterable<State>,
  refuse: (message: string) => never,
): void {
  if (outputs.length !== inputs.length)
    refuse(`Each input must have one output, but there are ${inputs.length} and ${outputs.length}.`);
  let index = 0;
  for (const expected of derived) {
    const found = itemAt(outputs, index);
    if (!isSame(found, expected)) {
      const part = STATE_PARTS.find((each) => !isSame({ ...expected, [each]: found[each] }, expected));
      refuse(`Output ${index} differs in its ${part} from the state that follows from input ${index}.`);
    }
    index++;
  }
}

const STATE_PARTS: readonly (keyof State)[] = [
  "contract",
  "type",
  "data",
  "participants",
  "notary",
  "constraint",
  "files",
  "encumbrance",
];

function isSame(left: State, right: State): boolean {
  return encodeWith(left, writeState).equals(encodeWith(right, writeState));
}
