import { setTimeout as sleep } from "node:timers/promises";
import { hashBytes } from "../../runtime/crypto/hash.ts";
import { messageOf } from "../../runtime/errors.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import type { Database } from "../database/database.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import { exempt, releaseHolds, removeStale } from "../storage/attachment-retention.ts";

const HOUR_MS = 3_600_000;
const KEEP_MS = 7 * 24 * HOUR_MS;
const TROUBLE = { code: "ATTACHMENT_SWEEP_FAILED", subject: "attachments" } as const;

/** Removes what peers sent a week ago or more, and that nothing has come to need. */
export async function sweepAttachments(
  database: Database,
  { whitelist }: Pick<NetworkParameters, "whitelist">,
  signal?: AbortSignal,
): Promise<void> {
  await exempt(database, Object.values(whitelist).flat().map(hashBytes));
  await releaseHolds(database);
  for (let removed = 1; removed > 0 && !signal?.aborted; ) removed = await removeStale(database, KEEP_MS);
}

/** Sweeps in the background, now and every hour. Call the result to stop. */
export function startSweeping(
  database: Database,
  parameters: () => NetworkParameters,
  troubles: Troubles,
): () => Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const sweeping = (async (): Promise<void> => {
    while (!signal.aborted) {
      try {
        await sweepAttachments(database, parameters(), signal);
        troubles.clear(TROUBLE.code, TROUBLE.subject);
      } catch (error) {
        const message = `Unused attachments could not be removed: ${messageOf(error)}`;
        troubles.raise({ ...TROUBLE, message, isBlocking: false });
      }
      await sleep(HOUR_MS, undefined, { signal }).catch(() => undefined);
    }
  })();
  return () => {
    stopping.abort();
    return sweeping;
  };
}
