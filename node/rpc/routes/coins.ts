import type { FastifyInstance } from "fastify";
import { parseKey } from "../../../runtime/crypto/keys.ts";
import { encodeState, parseStateRef } from "../../../runtime/ledger/state.ts";
import { valueToJson } from "../../../runtime/values/value-json.ts";
import type { CoinSelection } from "../../../sdk/client/coins-and-keys.ts";
import type { Paging } from "../../../sdk/client/paging.ts";
import type { Services } from "../../services.ts";
import { MAX_LOCK_REFS } from "../../vault/locks.ts";
import {
  answers,
  BLOB,
  BOOLEAN,
  DATA,
  INTEGER,
  KEY,
  LABEL,
  listOf,
  nullable,
  pageAnswers,
  paging,
  REF,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "../schemas.ts";
import { waitSignal } from "../waits.ts";

const DEFAULT_HOLD_MS = 60_000;
const HOLD = { type: "integer", minimum: 1, maximum: 3_600_000, description: "How long the lock lasts" };
const WAIT = {
  type: "integer",
  minimum: 0,
  maximum: 60_000,
  description: "How long to wait for locked coins",
};
const DIGITS = { type: "string", pattern: "^[1-9][0-9]*$" };
const QUANTITY = {
  description: "In the smallest unit. A string beyond 2^53",
  anyOf: [
    { ...DIGITS, maxLength: 19 },
    { type: "integer", minimum: 1, maximum: Number.MAX_SAFE_INTEGER },
  ],
};
const KEYS = { ...listOf(KEY), maxItems: 1000 };
const REFS = { ...listOf(REF), maxItems: MAX_LOCK_REFS };
const COIN = record({ ref: REF, data: DATA, blob: BLOB });

const SELECT = {
  operationId: "selectCoins",
  summary: "Chooses coins for a payment, and locks them for a time",
  body: strictRecord(
    { lockId: LABEL, contract: LABEL, currency: LABEL, quantity: QUANTITY },
    {
      issuers: KEYS,
      owners: KEYS,
      externalId: LABEL,
      notary: KEY,
      holdMs: HOLD,
      waitMs: WAIT,
      unaided: BOOLEAN,
    },
  ),
  response: answers("The coins", { json: record({ states: listOf(COIN), total: DIGITS }) }),
};

const LOCK = {
  operationId: "lockStates",
  summary: "Locks all of some states for a time, or none",
  body: strictRecord({ lockId: LABEL, refs: REFS }, { holdMs: HOLD }),
  response: answers("When the lock ends", { json: record({ expiresAt: TIME }) }),
};

const UNLOCK = {
  operationId: "unlockStates",
  summary: "Frees the states of a lock, or some of them",
  body: strictRecord({ lockId: LABEL }, { refs: REFS }),
  response: answers("They are free", { json: record({}) }),
};

const LIST_SET_ASIDE = {
  operationId: "listSetAsideCoins",
  summary: "Lists the coins that selection passes over, and why",
  querystring: strictRecord({}, paging()),
  response: pageAnswers(
    "coins",
    record({
      ref: REF,
      contract: TEXT,
      currency: TEXT,
      quantity: DIGITS,
      issuer: nullable(TEXT),
      code: TEXT,
      reason: TEXT,
      since: TIME,
    }),
  ),
};

const RESTORE = {
  operationId: "restoreCoins",
  summary: "Lets selection try coins that were set aside again",
  body: strictRecord({ refs: REFS }, {}),
  response: answers("How many of them were set aside", { json: record({ restored: INTEGER }) }),
};

/** Soft locks and coin selection. */
export function coinRoutes(app: FastifyInstance, { coins, locks, setAside }: Services): void {
  const config = { access: "write" } as const;

  app.post<{ Body: Omit<CoinSelection, "quantity"> & { quantity: string | number } }>(
    "/v1/vault/coins/select",
    { schema: SELECT, config },
    async (request) => {
      const { body, username } = request;
      const { states, total } = await coins.select({
        ...body,
        lockId: lockOf(username, body.lockId),
        quantity: BigInt(body.quantity),
        issuers: body.issuers?.map(parseKey),
        owners: body.owners?.map(parseKey),
        notary: body.notary === undefined ? undefined : parseKey(body.notary),
        holdMs: body.holdMs ?? DEFAULT_HOLD_MS,
        signal: waitSignal(request),
      });
      return {
        states: states.map(({ ref, state }) => ({
          ref,
          data: valueToJson(state.data),
          blob: Buffer.from(encodeState(state)).toString("base64"),
        })),
        total: String(total),
      };
    },
  );

  app.post<{ Body: { lockId: string; refs: string[]; holdMs?: number } }>(
    "/v1/vault/locks",
    { schema: LOCK, config },
    async ({ body: { lockId, refs, holdMs = DEFAULT_HOLD_MS }, username }) => {
      const expiresAt = new Date(Date.now() + holdMs);
      await locks.reserve(lockOf(username, lockId), refs.map(parseStateRef), { expiresAt });
      return { expiresAt: expiresAt.toISOString() };
    },
  );

  app.post<{ Body: { lockId: string; refs?: string[] } }>(
    "/v1/vault/locks/release",
    { schema: UNLOCK, config },
    async ({ body: { lockId, refs }, username }) => {
      await locks.release(lockOf(username, lockId), refs?.map(parseStateRef));
      return {};
    },
  );

  app.get<{ Querystring: Paging }>(
    "/v1/vault/coins/set-aside",
    { schema: LIST_SET_ASIDE, config: { access: "read" } },
    ({ query }) => setAside.list(query),
  );

  app.post<{ Body: { refs: string[] } }>(
    "/v1/vault/coins/restore",
    { schema: RESTORE, config },
    async ({ body }) => ({
      restored: await setAside.restore(body.refs.map(parseStateRef)),
    }),
  );
}

/** A user's name has no colon, so no caller can spell another user's lock, or one of the node's own. */
function lockOf(username: string, lockId: string): string {
  return `rpc:${username}:${lockId}`;
}
