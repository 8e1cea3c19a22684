import { parseHash } from "../../../runtime/crypto/hash.ts";
import { parseKey } from "../../../runtime/crypto/keys.ts";
import { parseStateRef } from "../../../runtime/ledger/state.ts";
import { LOCKED } from "../lock-sql.ts";
import type { Field } from "./fields.ts";

const OF_STATE = "state_party.state_ref = vault_states.state_ref";

/** What a query can name of a state. */
export const VAULT_FIELDS = {
  data: { kind: "json", sql: "data" },
  ref: { kind: "text", sql: "vault_states.state_ref", parse: parseStateRef },
  contract: { kind: "text", sql: "contract" },
  type: { kind: "text", sql: "type" },
  status: { kind: "text", sql: "status" },
  owner: { kind: "text", sql: "owner", parse: parseKey },
  quantity: { kind: "number", sql: "quantity" },
  currency: { kind: "text", sql: "currency" },
  issuer: { kind: "text", sql: "issuer" },
  issuerRef: { kind: "text", sql: "issuer_ref" },
  linearId: { kind: "text", sql: "linear_id" },
  externalId: { kind: "text", sql: "vault_states.external_id" },
  notary: { kind: "text", sql: "notary", parse: parseKey },
  transactionId: { kind: "text", sql: "encode(vault_states.transaction_id, 'hex')", parse: parseHash },
  position: { kind: "number", sql: "recorded_position", counter: true },
  recordedAt: { kind: "instant", sql: "vault_states.recorded_at" },
  consumedAt: { kind: "instant", sql: "consumed_at" },
  consumedBy: { kind: "text", sql: "encode(consumed_by, 'hex')", parse: parseHash },
  constraint: { kind: "text", sql: "constraint_type" },
  constraintData: { kind: "text", sql: "constraint_data" },
  code: { kind: "text", sql: "encode(vault_states.code, 'hex')", parse: parseHash },
  relevant: { kind: "boolean", sql: "relevant" },
  trusted: { kind: "boolean", sql: "vault_states.trusted" },
  owned: { kind: "boolean", sql: "owned" },
  lockId: { kind: "text", sql: `(CASE WHEN ${LOCKED} THEN lock_id END)` },
  participant: {
    kind: "text",
    sql: "state_party.key",
    parse: parseKey,
    among: `FROM state_party WHERE ${OF_STATE}`,
  },
  participantExternalId: {
    kind: "text",
    sql: "node_keys.external_id",
    among: `FROM state_party JOIN node_keys USING (key) WHERE ${OF_STATE}`,
  },
} as const satisfies Record<string, Field>;
