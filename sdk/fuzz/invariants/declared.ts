/** What `fungible` and `linear` promise. The verifier leaves these rules to the contract's code. */
import { isFulfilledBy, type PublicKey } from "../../../runtime/crypto/keys.ts";
import { quoted } from "../../../runtime/errors.ts";
import type { State } from "../../../runtime/ledger/state.ts";
import type { ContractDeclaration, FieldPath, Fungible, Linear } from "../../../runtime/schema/model.ts";
import { partiesAt, valueAt } from "../../../runtime/schema/paths.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import { encodeValue } from "../../../runtime/values/value-codec.ts";
import type { AcceptedTransaction } from "./accepted.ts";

/** What a transaction does to the states of one type. */
interface Change {
  readonly inputs: readonly State[];
  readonly outputs: readonly State[];
  /** The names of the contract's own commands. */
  readonly commands: readonly string[];
  /** Whether some command, of any contract, needs the key. */
  isSigned(key: PublicKey): boolean;
}

/** The first promise that the transaction breaks. Its attached code's own declaration counts before `declarations`. */
export function brokenDeclaration(
  { transaction, inputs, attachments }: AcceptedTransaction,
  declarations: ReadonlyMap<string, ContractDeclaration>,
): string | undefined {
  const consumed = inputs.map(({ state }) => state);
  const signers = new Set(transaction.commands.flatMap((command) => command.signers));
  for (const contract of new Set([...consumed, ...transaction.outputs].map((state) => state.contract))) {
    const manifest = attachments.find(({ contracts }) => contracts.includes(contract))?.manifest;
    const declaration = entryOf(manifest?.contracts ?? {}, contract) ?? declarations.get(contract);
    for (const [type, { fungible, linear }] of Object.entries(declaration?.states ?? {})) {
      const isOfType = (state: State): boolean => state.contract === contract && state.type === type;
      const change: Change = {
        inputs: consumed.filter(isOfType),
        outputs: transaction.outputs.filter(isOfType),
        commands: transaction.commands.filter((each) => each.contract === contract).map(({ name }) => name),
        isSigned: (key) => signers.has(key) || isFulfilledBy(key, signers),
      };
      const problem =
        (fungible && brokenFungible(fungible, change)) ?? (linear && brokenLinear(linear, change));
      if (problem) return `${contract} declares ${type} ${problem}.`;
    }
  }
  return undefined;
}

function brokenFungible(fungible: Fungible, change: Change): string | undefined {
  const quantityOf = ({ data }: State): bigint => {
    const quantity = valueAt(data, [...fungible.amount, "quantity"]);
    return typeof quantity === "bigint" ? quantity : 0n;
  };
  const negative = change.outputs.map(quantityOf).find((quantity) => quantity < 0n);
  if (negative !== undefined) return `fungible, but an output has the negative quantity ${negative}`;
  const currency = [...fungible.amount, "currency"];
  for (const { first, before, after } of tally(
    change,
    [currency, fungible.issuer, fungible.issuerRef],
    quantityOf,
  )) {
    const missing = missingCommand(fungible, change, before, after);
    if (missing === undefined) continue;
    const movement = `${after > before ? "rises" : "falls"} from ${before} to ${after}`;
    return `fungible, but the total of one kind ${movement} ${valueAt(first.data, currency)} ${missing}`;
  }
  const owners = change.inputs.flatMap(({ data }) => [...partiesAt(data, [fungible.owner])]);
  return owners.every(change.isSigned)
    ? undefined
    : "fungible, but an input is spent without its owner's signature";
}

function brokenLinear(linear: Linear, change: Change): string | undefined {
  for (const { first, before, after } of tally(change, [linear.id], () => 1n)) {
    const id = `the id ${quoted(String(valueAt(first.data, linear.id)))}`;
    if (after > 1n) return `linear, but ${after} outputs share ${id}`;
    const missing = missingCommand(linear, change, before, after);
    if (missing) return `linear, but a state with ${id} ${after > before ? "appears" : "ends"} ${missing}`;
  }
  return change.inputs.every(({ participants }) => participants.some(change.isSigned))
    ? undefined
    : "linear, but an input is consumed without the signature of any of its participants";
}

function missingCommand(
  { issueCommands, exitCommands }: Fungible | Linear,
  { commands }: Change,
  before: bigint,
  after: bigint,
): string | undefined {
  const [role, allowed] = after > before ? ["issue", issueCommands] : ["exit", exitCommands];
  if (before === after || commands.some((name) => allowed.includes(name))) return undefined;
  return `without an ${role} command (${allowed.join(" or ") || "none is declared"})`;
}

interface Tally {
  readonly first: State;
  before: bigint;
  after: bigint;
}

/** Adds up the inputs, and the outputs, that agree at all of the paths. */
function tally(
  change: Change,
  paths: readonly (FieldPath | null)[],
  weigh: (state: State) => bigint,
): Tally[] {
  const tallies = new Map<string, Tally>();
  const tallyOf = (state: State): Tally => {
    const values = paths.map((path) => (path && valueAt(state.data, path)) ?? null);
    const kind = Buffer.from(encodeValue(values)).toString("latin1");
    const found = tallies.get(kind) ?? { first: state, before: 0n, after: 0n };
    tallies.set(kind, found);
    return found;
  };
  for (const state of change.inputs) tallyOf(state).before += weigh(state);
  for (const state of change.outputs) tallyOf(state).after += weigh(state);
  return [...tallies.values()];
}
