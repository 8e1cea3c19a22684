import { z } from "zod";
import { get, repeatablePost } from "../call.ts";
import type { Paging } from "../paging.ts";
import type { Transport } from "../transport.ts";

/** A transaction that a notary has signed. */
export interface NotaryCommit {
  readonly transactionId: string;
  /** Who first asked: a peer's legal name, or `rpc:` and the name of one of the node's users. */
  readonly requestedBy: string;
  readonly time: string;
}

/** A state, with the commit that consumed it. */
export interface NotarySpend extends NotaryCommit {
  readonly ref: string;
}

/** A request that a notary refused. */
export interface RefusedRequest extends Omit<NotaryCommit, "transactionId"> {
  /** Null where the request could not be read. */
  readonly transactionId: string | null;
  readonly code: string;
  readonly message: string;
}

/** Which of a notary's commits or refusals to list. */
export interface NotaryQuery extends Paging {
  readonly transactionId?: string;
  readonly requestedBy?: string;
}

/** Commits, newest first. `next` is null on the last page. */
export interface NotaryCommitPage {
  readonly commits: readonly NotaryCommit[];
  readonly next: string | null;
}

/** Refusals, newest first. `next` is null on the last page. */
export interface NotaryRefusalPage {
  readonly refusals: readonly RefusedRequest[];
  readonly next: string | null;
}

/** A notary's spend audit. Another node throws `NOT_A_NOTARY`. */
export interface NotaryMethods {
  /** Who spent each of up to 1,000 states. Those that are unspent are left out. */
  findNotarySpends(refs: readonly string[]): Promise<NotarySpend[]>;
  listNotaryCommits(query?: NotaryQuery): Promise<NotaryCommitPage>;
  listNotaryRefusals(query?: NotaryQuery): Promise<NotaryRefusalPage>;
}

const COMMIT = z.object({ transactionId: z.string(), requestedBy: z.string(), time: z.string() });
const REFUSED = COMMIT.extend({
  transactionId: z.string().nullable(),
  code: z.string(),
  message: z.string(),
});
const SPENDS = z.object({ spends: z.array(COMMIT.extend({ ref: z.string() })) });
const COMMITS = z.object({ commits: z.array(COMMIT), next: z.string().nullable() });
const REFUSALS = z.object({ refusals: z.array(REFUSED), next: z.string().nullable() });

/** Binds the methods to a connection. */
export function notaryMethods(transport: Transport): NotaryMethods {
  return {
    findNotarySpends: async (refs) =>
      (await transport.json(repeatablePost("v1/notary/spends/find", { refs }), SPENDS)).spends,
    listNotaryCommits: (query = {}) => transport.json(get("v1/notary/commits", { ...query }), COMMITS),
    listNotaryRefusals: (query = {}) => transport.json(get("v1/notary/refusals", { ...query }), REFUSALS),
  };
}
