/** Reads a scenario's plain data by the types that its contracts declare. */
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { State } from "../../runtime/ledger/state.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import { partiesAt } from "../../runtime/schema/paths.ts";
import { type PlainContext, readPlainFields } from "../../runtime/schema/plain-data.ts";
import { entryOf, HashValue, KeyValue, type Value } from "../../runtime/values/value.ts";
import type { BuiltAttachments } from "./attachments.ts";
import { nameSchemas } from "./file/names.ts";

interface WrittenState {
  readonly type?: string | undefined;
  readonly data: Value;
  readonly participants?: readonly PublicKey[] | undefined;
}

/** Whatever does not fit is passed on as written, so that the verifier gives the verdict. */
export class TypedData {
  readonly #lookUp: NonNullable<PlainContext["lookUp"]>;

  constructor(parties: readonly string[], attachments: BuiltAttachments) {
    const { key } = nameSchemas(parties, []);
    this.#lookUp = (kind, written) => {
      if (kind === "party") {
        const { data } = key.safeParse(written);
        return data && new KeyValue(data);
      }
      const attachment = typeof written === "string" ? attachments.get(written) : undefined;
      return attachment && new HashValue(attachment.id);
    };
  }

  state(
    written: WrittenState,
    { states, types }: ContractDeclaration,
  ): Pick<State, "type" | "data" | "participants"> {
    const [first = "", second] = Object.keys(states);
    const type = written.type ?? (second === undefined ? first : "");
    const declared = entryOf(states, type);
    const data = readPlainFields(written.data, declared?.fields ?? [], { types, lookUp: this.#lookUp });
    const participants = written.participants ?? [...partiesAt(data, declared?.participants ?? [])];
    return { type, data, participants };
  }

  command(name: string, data: Value, { commands, types }: ContractDeclaration): Value {
    return readPlainFields(data, entryOf(commands, name)?.fields ?? [], { types, lookUp: this.#lookUp });
  }
}
