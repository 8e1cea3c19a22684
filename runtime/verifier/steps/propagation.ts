import { FileSystem } from "../../attachments/file-system.ts";
import { itemAt, quoted } from "../../errors.ts";
import {
  type Constraint,
  constraintIdentity,
  describeConstraint,
  mayFollow,
  type Provenance,
} from "../../ledger/constraint.ts";
import type { State } from "../../ledger/state.ts";
import { LEDGER_LIMITS } from "../../profile/limits.ts";
import { entryOf } from "../../values/value.ts";
import { describePlace, type PlacedState, type Resolved, type Suppliers, supplierOf } from "../resolved.ts";
import { refuse } from "../verdict.ts";

/** What is constrained: a contract's code, or one of its files. */
interface Subject {
  readonly name: string;
  readonly supplier: Provenance;
  constraintOf(state: State): Constraint | undefined;
}

function weakened(message: string): never {
  return refuse("CONSTRAINT_WEAKENED", message);
}

/** Without this, whoever holds a state could pass it on under code of their own. */
export function checkPropagation(
  resolved: Resolved,
  states: readonly PlacedState[],
  suppliers: Suppliers,
): void {
  const byContract = new Map<string, PlacedState[]>();
  for (const placed of states) {
    if (placed.role === "reference") continue;
    const members = byContract.get(placed.state.contract);
    if (members === undefined) byContract.set(placed.state.contract, [placed]);
    else members.push(placed);
  }
  for (const [contract, members] of byContract) {
    const { position, attachment } = supplierOf(resolved, suppliers, contract);
    checkSubject(members, {
      name: "its code",
      supplier: attachment,
      constraintOf: (state) => state.constraint,
    });
    if (members.at(-1)?.role !== "output") continue;
    const view = new FileSystem(resolved.attachments, position);
    for (const path of new Set(
      members.flatMap(({ role, state }) => (role === "input" ? Object.keys(state.files) : [])),
    )) {
      const supplier = itemAt(resolved.attachments, view.read(path)?.attachment ?? -1);
      checkSubject(members, {
        name: `the file ${quoted(path)}`,
        supplier,
        constraintOf: (state) => entryOf(state.files, path),
      });
    }
  }
}

function checkSubject(members: readonly PlacedState[], subject: Subject): void {
  const inputs = new Map<string, [PlacedState, Constraint]>();
  const outputs = new Map<string, [PlacedState, Constraint]>();
  const identities = new Set<string>();
  for (const placed of members) {
    const constraint = subject.constraintOf(placed.state);
    if (constraint === undefined) {
      if (placed.role === "output")
        weakened(`${describePlace(placed)} drops the constraint that an input has on ${subject.name}.`);
      continue;
    }
    const identity = constraintIdentity(constraint);
    if (identities.add(identity).size > LEDGER_LIMITS.distinctConstraints) {
      weakened(
        `${describePlace(placed)} makes more than ${LEDGER_LIMITS.distinctConstraints} distinct constraints on ${subject.name}.`,
      );
    }
    const side = placed.role === "input" ? inputs : outputs;
    if (!side.has(identity)) side.set(identity, [placed, constraint]);
  }
  for (const [input, before] of inputs.values()) {
    for (const [output, after] of outputs.values()) {
      if (mayFollow(before, after, subject.supplier)) continue;
      weakened(
        `${describePlace(output)} constrains ${subject.name} by ${describeConstraint(after)}, which may not follow ${describeConstraint(before)} on input ${input.index}.`,
      );
    }
  }
}
