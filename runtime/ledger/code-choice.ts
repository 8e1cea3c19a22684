/** Which attachment a builder takes for each contract. */
import { type Hash, shortHash } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";
import {
  accepts,
  type Constraint,
  describeConstraint,
  distinctConstraints,
  type Provenance,
  unmetNamespace,
} from "./constraint.ts";
import type { NetworkParameters } from "./parameters.ts";

/** An attachment that the builder may choose as a contract's code. */
export interface AvailableCode extends Provenance {
  readonly contracts: readonly string[];
}

/** For each contract, code that is attached already; otherwise the newest version that every constraint accepts. */
export function chooseCode(
  states: readonly { readonly contract: string; readonly constraint?: Constraint }[],
  available: readonly AvailableCode[],
  attachments: readonly Hash[],
  parameters: NetworkParameters,
): Map<string, AvailableCode> {
  const required = new Map(
    [...new Set(states.map((state) => state.contract))].map((contract) => [
      contract,
      distinctConstraints(states.flatMap((state) => (state.contract === contract && state.constraint) || [])),
    ]),
  );
  const chosen = new Map<string, AvailableCode>();
  const attached = new Set(attachments);
  const meets = (code: AvailableCode, contract: string): boolean =>
    required.get(contract)?.every((each) => accepts(each, code, contract, parameters)) ?? true;
  // Attaching code makes it the supplier of every contract in it, so it must suit them all.
  const suitsAll = (code: AvailableCode): boolean =>
    code.contracts
      .filter((contract) => required.has(contract))
      .every(
        (contract) =>
          meets(code, contract) &&
          unmetNamespace(contract, code, parameters) === undefined &&
          (chosen.get(contract) ?? code).id === code.id,
      );
  // Code of which there is no choice goes first, since it may supply other contracts too.
  const forced = new Set(
    [...required.keys()].filter(
      (contract) =>
        available.filter((code) => code.contracts.includes(contract) && suitsAll(code)).length === 1,
    ),
  );
  const inTurn = [...required].sort(
    ([left], [right]) => Number(forced.has(right)) - Number(forced.has(left)),
  );
  for (const [contract, constraints] of inTurn) {
    const suppliers = available.filter((code) => code.contracts.includes(contract));
    const given = suppliers.filter((code) => attached.has(code.id));
    const candidates =
      given.length > 0 ? given : suppliers.toSorted((left, right) => right.version - left.version);
    const code =
      candidates.find(suitsAll) ??
      candidates.find((each) => meets(each, contract)) ??
      refuse(contract, constraints, candidates);
    chosen.set(contract, code);
    attached.add(code.id);
  }
  return chosen;
}

function refuse(contract: string, required: readonly Constraint[], tried: readonly AvailableCode[]): never {
  const needs = `States of ${contract} require ${required.map(describeConstraint).join(" and ")}`;
  if (required.filter(({ kind }) => kind === "hash").length > 1) {
    throw new IndentureError(
      "CONFLICTING_CONSTRAINTS",
      `${needs}, but a transaction takes one attachment for each contract. Spend them apart, or upgrade some.`,
    );
  }
  throw new IndentureError(
    "MISSING_CONTRACT",
    tried.length === 0
      ? `No available attachment supplies ${contract}.`
      : `${needs}, which none of ${tried.map((code) => shortHash(code.id)).join(", ")} meets.`,
  );
}
