/** Turns a test's draft into a signed transaction. */
import { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { chooseCode } from "../../runtime/ledger/code-choice.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import { signTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import { type ContractDeclaration, UNDECLARED } from "../../runtime/schema/model.ts";
import { entryOf } from "../../runtime/values/value.ts";
import type { BuiltAttachments } from "../scenario/attachments.ts";
import { partySigner } from "../scenario/derived.ts";
import { TypedData } from "../scenario/typed-data.ts";
import type { KeyHolder, TestDraft, TestParty } from "./draft.ts";
import { instantOf, plainValue } from "./plain-value.ts";

interface Surroundings {
  readonly network: SignedParameters;
  readonly attachments: BuiltAttachments;
  readonly parties: readonly TestParty[];
  readonly salt: Uint8Array;
}

/** Data that does not fit its declared type is passed on, so that the verifier gives the verdict. */
export function composeDraft(
  draft: TestDraft,
  { network, attachments, parties, salt }: Surroundings,
): Transaction {
  const { inputs = [], references = [], outputs = [], timeWindow } = draft;
  const available = [...attachments.values()];
  const states = [...[...inputs, ...references].map(({ state }) => state), ...outputs];
  const chosen = chooseCode(states, available, draft.attachments ?? [], network.parameters);
  const declarationOf = (contract: string): ContractDeclaration => {
    const code = available.find(({ id }) => id === chosen.get(contract)?.id);
    return entryOf(code?.declarations ?? {}, contract) ?? UNDECLARED;
  };
  const typed = new TypedData(
    parties.map(({ name }) => name),
    attachments,
  );
  const typedOutputs = outputs.map((output, index) => {
    const data = plainValue(output.data, `outputs[${index}].data`);
    const written = { type: output.type, data, participants: output.participants?.map(keyOf) };
    return { ...output, ...typed.state(written, declarationOf(output.contract)) };
  });
  const commands = draft.commands.map(({ contract, name, data = null, signers }, index) => ({
    contract,
    name,
    data: typed.command(name, plainValue(data, `commands[${index}].data`), declarationOf(contract)),
    signers: signers.map(keyOf),
  }));
  const [from, until] = [timeWindow?.from, timeWindow?.until].map((end) =>
    end === undefined ? null : instantOf(end),
  );
  const transaction = buildTransaction(
    { ...draft, outputs: typedOutputs, commands, timeWindow: timeWindow && { from, until }, salt },
    network,
    available,
  );
  const required = new Set(commands.flatMap(({ signers }) => signers.flatMap(leavesOf)));
  const signers = draft.signers ?? parties.filter(({ key }) => required.has(key));
  return signTransaction(transaction, [...new Set(signers.map(({ name }) => name))].map(partySigner));
}

function keyOf(holder: KeyHolder): PublicKey {
  return typeof holder === "string" ? holder : holder.key;
}
