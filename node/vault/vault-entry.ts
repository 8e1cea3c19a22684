import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { StateAndRef } from "../../runtime/ledger/state.ts";
import type { FieldPath, StateType } from "../../runtime/schema/model.ts";
import { valueAt } from "../../runtime/schema/paths.ts";
import { entryOf, KeyValue, type Value } from "../../runtime/values/value.ts";
import type { StoredCode } from "../storage/catalog.ts";
import { sqlTextOf } from "./sql-values.ts";

/** A state, with the code that created it. */
export interface CodedState extends StateAndRef {
  readonly code: StoredCode;
}

/** A state on its way into the vault. */
export interface VaultEntry extends CodedState {
  readonly transactionId: Hash;
  readonly index: number;
  readonly position: number;
  readonly trusted: boolean;
}

/** What a state's declaration picks out of its data. Null where it declares no such thing. */
export interface DeclaredParts {
  readonly owner: PublicKey | null;
  readonly quantity: string | null;
  readonly currency: string | null;
  readonly issuer: string | null;
  readonly issuerRef: string | null;
  readonly linearId: string | null;
  readonly externalId: string | null;
}

export function declaredType({ state, code }: CodedState): StateType | undefined {
  return entryOf(entryOf(code.declarations, state.contract)?.states ?? {}, state.type);
}

export function declaredParts(coded: CodedState): DeclaredParts {
  const { fungible, linear } = declaredType(coded) ?? {};
  const at = (path: FieldPath | null | undefined, ...further: string[]): Value | undefined =>
    path ? valueAt(coded.state.data, [...path, ...further]) : undefined;
  const owner = at(fungible?.owner);
  return {
    owner: owner instanceof KeyValue ? owner.key : null,
    quantity: sqlTextOf(at(fungible?.amount, "quantity")),
    currency: sqlTextOf(at(fungible?.amount, "currency")),
    issuer: sqlTextOf(at(fungible?.issuer)),
    issuerRef: sqlTextOf(at(fungible?.issuerRef)),
    linearId: sqlTextOf(at(linear?.id)),
    externalId: sqlTextOf(at(linear?.externalId)),
  };
}
