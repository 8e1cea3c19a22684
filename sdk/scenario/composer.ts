import { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { chooseConstraint } from "../../runtime/ledger/builder.ts";
import type { TransactionContent } from "../../runtime/ledger/components.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import { upgradedConstraint } from "../../runtime/ledger/special/upgrade.ts";
import { parseStateRef, type State, type StateAndRef, type StateRef } from "../../runtime/ledger/state.ts";
import {
  outputsOf,
  sealTransaction,
  signTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import { type ContractDeclaration, UNDECLARED } from "../../runtime/schema/model.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue, type Value } from "../../runtime/values/value.ts";
import { attachmentId, type BuiltAttachment, type BuiltAttachments } from "./attachments.ts";
import { partySigner, transactionSalt } from "./derived.ts";
import {
  AttachmentId,
  type ScenarioConstraint,
  type ScenarioOutput,
  type ScenarioTransaction,
  type ScenarioValue,
} from "./model.ts";
import { TypedData } from "./typed-data.ts";

type Typing = Pick<TypedData, "state" | "command">;

const AS_WRITTEN: Typing = {
  state: ({ type = "", data, participants = [] }) => ({ type, data, participants }),
  command: (_, data) => data,
};

/** Turns a scenario's transactions into signed ones, exactly as they are written. It checks no rule. */
export class Composer {
  readonly #signers: ReadonlyMap<PublicKey, Signer>;
  readonly #attachments: BuiltAttachments;
  readonly #typed: TypedData;
  readonly #network: SignedParameters;
  readonly #notary: PublicKey;
  readonly #labelled = new Map<string, StateAndRef>();
  readonly #repeats = new Map<string, number>();

  constructor(parties: readonly string[], attachments: BuiltAttachments, network: SignedParameters) {
    const [notary] = network.parameters.notaries;
    if (notary === undefined)
      throw new IndentureError("UNKNOWN_NOTARY", "The network parameters list no notary.");
    this.#signers = new Map(parties.map(partySigner).map((signer) => [signer.key, signer]));
    this.#attachments = attachments;
    this.#typed = new TypedData(parties, attachments);
    this.#network = network;
    this.#notary = notary.key;
  }

  /** Signed by the parties, and not by the notary. Nothing is remembered, so variants can be composed freely. */
  compose(written: ScenarioTransaction): Transaction {
    const required = written.upgrade
      ? this.#inputsOf(written).flatMap(({ participants }) => participants)
      : written.commands.flatMap(({ signers }) => signers);
    const keys = written.signers ?? required.flatMap(leavesOf);
    return signTransaction(
      sealTransaction(this.#content(written, this.#typed)),
      [...new Set(keys)].flatMap((key) => this.#signers.get(key) ?? []),
    );
  }

  /** As `compose`, but quicker: it is neither sealed nor signed, and its data must be typed already. */
  draft(written: ScenarioTransaction): TransactionContent {
    return this.#content(written, AS_WRITTEN);
  }

  #content(written: ScenarioTransaction, typed: Typing): TransactionContent {
    const refOf = (label: string): StateRef => this.#labelled.get(label)?.ref ?? parseStateRef(label);
    const { upgrade } = written;
    return {
      salt: transactionSalt(written.name, this.#repeats.get(written.name) ?? 0),
      inputs: written.inputs.map(refOf),
      references: written.references.map(refOf),
      outputs: written.outputs.map((output) => this.#state(output, written, typed)),
      commands: written.commands.map((command) => ({
        ...command,
        data: typed.command(
          command.name,
          this.#value(command.data),
          this.#declaration(command.contract, written),
        ),
      })),
      attachments: written.attachments.map((name) => attachmentId(this.#attachments, name)),
      notary: this.#notary,
      timeWindow: written.timeWindow,
      parameters: this.#network.hash,
      special: upgrade
        ? {
            kind: "contractUpgrade",
            contract: upgrade.contract,
            attachment: attachmentId(this.#attachments, upgrade.attachment),
          }
        : null,
    };
  }

  /** Forgets every transaction that was remembered. */
  forget(): void {
    this.#labelled.clear();
    this.#repeats.clear();
  }

  /** Lets later transactions name this one's outputs, whatever its verdict. */
  remember(written: ScenarioTransaction, transaction: Transaction): void {
    this.#repeats.set(written.name, (this.#repeats.get(written.name) ?? 0) + 1);
    for (const [index, output] of outputsOf(transaction).entries()) {
      const label = written.outputs[index]?.label;
      if (label !== undefined) this.#labelled.set(label, output);
    }
  }

  #state(output: ScenarioOutput, written: ScenarioTransaction, typed: Typing): State {
    const { contract, constraint, encumbrance } = output;
    return {
      contract,
      ...typed.state({ ...output, data: this.#value(output.data) }, this.#declaration(contract, written)),
      notary: this.#notary,
      constraint: constraint
        ? this.#constraint(constraint)
        : (this.#upgradedConstraint(output, written) ?? this.#chooseConstraint(contract, written)),
      files: Object.fromEntries(
        Object.entries(output.files).map(([path, each]) => [path, this.#constraint(each)]),
      ),
      encumbrance,
    };
  }

  #inputsOf(written: ScenarioTransaction): State[] {
    return written.inputs.flatMap((label) => this.#labelled.get(label)?.state ?? []);
  }

  #upgradedConstraint(output: ScenarioOutput, written: ScenarioTransaction): Constraint | undefined {
    if (written.upgrade === undefined) return undefined;
    const { contract, attachment } = written.upgrade;
    const inputs = this.#inputsOf(written);
    const input = inputs[written.outputs.indexOf(output)];
    const code = this.#attachments.get(attachment);
    if (input === undefined || code === undefined || input.contract !== inputs[0]?.contract)
      return input?.constraint;
    return upgradedConstraint(input.constraint, contract, code, this.#network.parameters);
  }

  #supplier(contract: string, written: ScenarioTransaction): BuiltAttachment | undefined {
    const attached = written.attachments.map((name) => attachmentId(this.#attachments, name));
    return [...this.#attachments.values()].find(
      ({ id, contracts }) => attached.includes(id) && contracts.includes(contract),
    );
  }

  /** Where the code is not attached, any of the scenario's will do, so that the verdict is about the missing code. */
  #declaration(contract: string, written: ScenarioTransaction): ContractDeclaration {
    const { upgrade } = written;
    const code =
      (upgrade?.contract === contract ? this.#attachments.get(upgrade.attachment) : undefined) ??
      this.#supplier(contract, written) ??
      [...this.#attachments.values()].find(({ contracts }) => contracts.includes(contract));
    return code?.declarations[contract] ?? UNDECLARED;
  }

  #chooseConstraint(contract: string, written: ScenarioTransaction): Constraint {
    const code = this.#supplier(contract, written);
    const inputs = this.#inputsOf(written);
    // With no code to pin, the verdict is MISSING_CONTRACT whichever constraint stands here.
    return code ? chooseConstraint(contract, inputs, code, this.#network.parameters) : { kind: "zone" };
  }

  #constraint(constraint: ScenarioConstraint): Constraint {
    if (constraint.kind !== "hash") return constraint;
    return { kind: "hash", attachment: attachmentId(this.#attachments, constraint.attachment) };
  }

  #value(value: ScenarioValue): Value {
    if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
    if (value instanceof KeyValue || value instanceof HashValue) return value;
    if (value instanceof Decimal || value instanceof Instant || value instanceof LocalDate) return value;
    if (value instanceof AttachmentId) return new HashValue(attachmentId(this.#attachments, value.name));
    if (Array.isArray(value)) return value.map((item) => this.#value(item));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#value(item)]));
  }
}
