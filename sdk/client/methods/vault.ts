import { z } from "zod";
import type { Json } from "../../../runtime/values/value-json.ts";
import { repeatablePost } from "../call.ts";
import type { AggregateAnswer, AggregateQuery, VaultPage, VaultQuery, VaultState } from "../criteria.ts";
import type { Transport } from "../transport.ts";

/** Questions about states. They throw `QUERY_INVALID`, `QUERY_TOO_LARGE`, `ANSWER_TOO_LARGE` or `QUERY_TIMEOUT`. */
export interface VaultMethods {
  /** A page of states. Throws `PAGE_REQUIRED` where over 200 match and no page is given. `Data` is not checked. */
  queryVault<Data = Json>(query?: VaultQuery): Promise<VaultPage<VaultState<Data>>>;
  /** Every match, fetched a page at a time. Each page sees the vault as it is then; a feed gives one moment's view. */
  vaultStates<Data = Json>(
    query?: Omit<VaultQuery, "page">,
    pageSize?: number,
  ): AsyncGenerator<VaultState<Data>, void>;
  /** Counts, sums, averages and extremes, by group. */
  aggregateVault(query: AggregateQuery): Promise<AggregateAnswer>;
}

const constraint = z.object({
  kind: z.string(),
  attachment: z.string().optional(),
  key: z.string().optional(),
});

/** A state in an answer or a feed. */
const VAULT_STATE: z.ZodType<VaultState> = z.object({
  ref: z.string(),
  contract: z.string(),
  type: z.string(),
  // It was parsed from JSON, and a copy would lose a key named __proto__.
  data: z.custom<Json>((data) => data !== undefined),
  status: z.enum(["unconsumed", "consumed"]),
  participants: z.array(z.string()),
  notary: z.string(),
  constraint,
  files: z.record(z.string(), constraint),
  encumbrance: z.number().nullable(),
  code: z.string(),
  position: z.number(),
  recordedAt: z.string(),
  consumedAt: z.string().nullable(),
  consumedBy: z.string().nullable(),
  relevant: z.boolean(),
  trusted: z.boolean(),
  lock: z.object({ id: z.string(), expiresAt: z.string().nullable() }).nullable(),
  quantity: z.union([z.number(), z.string()]).optional(),
  currency: z.string().optional(),
  owner: z.string().optional(),
  issuer: z.string().optional(),
  issuerRef: z.string().optional(),
  linearId: z.string().optional(),
  externalId: z.string().optional(),
});

const PAGE: z.ZodType<VaultPage> = z.object({
  states: z.array(VAULT_STATE),
  total: z.number().nullable(),
  next: z.string().nullable(),
});

const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const GROUPS: z.ZodType<AggregateAnswer> = z.object({
  groups: z.array(z.object({ key: z.array(scalar), values: z.record(z.string(), scalar) })),
});

/** Reads a state, and takes the caller's word for the type of its data. */
export function vaultState<Data>(): z.ZodType<VaultState<Data>> {
  return z.custom<VaultState<Data>>((state) => VAULT_STATE.safeParse(state).success);
}

/** Binds the methods to a connection. */
export function vaultMethods(transport: Transport): VaultMethods {
  function queryVault<Data>(query: VaultQuery = {}): Promise<VaultPage<VaultState<Data>>> {
    const shape = z.custom<VaultPage<VaultState<Data>>>((page) => PAGE.safeParse(page).success);
    return transport.json(repeatablePost("v1/vault/query", query), shape);
  }
  return {
    queryVault,
    async *vaultStates<Data>(query = {}, size = 200) {
      let after: string | null = null;
      do {
        const page: VaultPage<VaultState<Data>> = await queryVault({ ...query, page: { after, size } });
        yield* page.states;
        after = page.next;
      } while (after !== null);
    },
    aggregateVault: (query) => transport.json(repeatablePost("v1/vault/aggregate", query), GROUPS),
  };
}
