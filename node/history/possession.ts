/**
 * Proof that a peer holds what it names. An id is no secret: a non-validating notary sees every one. If naming were
 * enough, a member could have its own contract read out another's state, or be sent it later as history.
 */
import { createHmac, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { SALT_BYTES } from "../../runtime/ledger/transaction.ts";
import type { Party } from "../../sdk/flows/party.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { hashOfColumn } from "../storage/columns.ts";

export const PROOF_BYTES = 16;

/** Something that a peer says it holds. */
export interface Claim {
  readonly id: Hash;
  readonly proof: Uint8Array;
}

/** In a transaction's blob, from 1: after the header, and the heads of the list and of the salt. */
const SALT_POSITION = 10;
const SALTS = `SELECT id, substr(blob, ${SALT_POSITION}, ${SALT_BYTES}) AS secret
  FROM transactions WHERE id = ANY($1::bytea[])`;
/** The tag comes first, since a digest with a suffix could be worked out from the id. */
const ZIP_SECRET = "SELECT sha256('possession'::bytea || content) AS secret FROM attachments WHERE id = $1";

const REMEMBERED = 10_000;
/** What an id takes as text, as bytes and in a statement. */
const ID_BYTES = 256;
const NO_PROOF = new Uint8Array(PROOF_BYTES);

/** Makes and checks proofs. Each is keyed by what only a holder knows, and names the holder, so nobody can pass it on. */
export class Possession {
  readonly #me: Party;
  readonly #salts: GroupQueue<readonly Hash[], Map<Hash, Buffer>>;
  readonly #zipSecrets: LRUCache<Hash, Buffer>;

  constructor(sql: Sql, me: Party) {
    this.#me = me;
    this.#salts = new GroupQueue(async (group) => {
      const rows = await sql.query<{ id: Buffer; secret: Buffer }>(SALTS, [group.flat().map(hashBytes)]);
      const found = new Map(rows.map(({ id, secret }) => [hashOfColumn(id), secret]));
      return group.map(() => found);
    });
    this.#zipSecrets = new LRUCache<Hash, Buffer>({
      max: REMEMBERED,
      ignoreFetchAbort: true,
      fetchMethod: async (id) =>
        (await sql.query<{ secret: Buffer }>(ZIP_SECRET, [hashBytes(id)]))[0]?.secret,
    });
  }

  /** This node's proof for any of these things. It is zeros for one that the node lacks. */
  async prover(
    transactions: readonly Hash[],
    attachments: readonly Hash[],
  ): Promise<(id: Hash) => Uint8Array> {
    const salts = await this.#saltsOf(transactions);
    const zips = new Map<Hash, Buffer | undefined>();
    for (const id of new Set(attachments)) zips.set(id, await this.#zipSecrets.fetch(id));
    return (id) => {
      const secret = salts.get(id) ?? zips.get(id);
      return secret === undefined ? NO_PROOF : proofOf(secret, id, this.#me);
    };
  }

  /** The transactions that the peer must send: those that the node lacks, and those that the peer has not proven. */
  async owed(peer: Party, claims: readonly Claim[]): Promise<Set<Hash>> {
    const salts = await this.#saltsOf(claims.map(({ id }) => id));
    return new Set(claims.filter((claim) => !isProven(salts.get(claim.id), claim, peer)).map(({ id }) => id));
  }

  /** Whether the node holds the attachment, and the peer has proven that it does too. */
  async sharesAttachment(peer: Party, claim: Claim): Promise<boolean> {
    return isProven(await this.#zipSecrets.fetch(claim.id), claim, peer);
  }

  /** Those that ask together share a query, so the answer may hold more. */
  async #saltsOf(ids: readonly Hash[]): Promise<ReadonlyMap<Hash, Buffer>> {
    const distinct = [...new Set(ids)];
    return distinct.length === 0 ? new Map() : this.#salts.add(distinct, distinct.length * ID_BYTES);
  }
}

function isProven(secret: Buffer | undefined, { id, proof }: Claim, holder: Party): boolean {
  return secret !== undefined && timingSafeEqual(proof, proofOf(secret, id, holder));
}

function proofOf(secret: Buffer, id: Hash, holder: Party): Buffer {
  return createHmac("sha256", secret)
    .update(`history proof ${id} ${holder.key}`)
    .digest()
    .subarray(0, PROOF_BYTES);
}
