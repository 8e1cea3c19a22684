import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { encodeState, type StateRef } from "../../runtime/ledger/state.ts";
import { decodeTransaction, outputsOf } from "../../runtime/ledger/transaction.ts";
import type { Verifier } from "../../runtime/pool/verifier.ts";
import type { RecordedState } from "../../runtime/verifier/ledger-source.ts";
import { Budget } from "../budget.ts";
import type { Committer } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import type { Decoding } from "../decoding.ts";
import type { Recorder, Recording } from "../ledger/recorder.ts";
import { hashOfColumn } from "../storage/columns.ts";
import type { Downloads } from "./downloads.ts";
import { PEER_SHARES } from "./limits.ts";
import type { Ancestor } from "./order.ts";
import type { Source } from "./source.ts";

/** The parts of a node that make up its ledger. */
export interface IntakeParts {
  readonly database: Database;
  readonly committer: Committer;
  readonly recorder: Recorder;
  readonly verifier: Verifier;
  readonly decoding: Decoding;
}

/** What an id takes as text, as bytes and in a statement. */
const ID_BYTES = 256;

/** The way of fetched transactions into the ledger. */
export class Intake {
  readonly #parts: IntakeParts;
  readonly #downloads: Downloads;
  /** Apart from `Decoding`'s room, which the caller of a fetch may hold for the transaction that needs it. */
  readonly #room = new Budget(PEER_SHARES.runs);
  readonly #stored: GroupQueue<readonly Hash[], Set<Hash>>;

  constructor(parts: IntakeParts, downloads: Downloads) {
    this.#parts = parts;
    this.#downloads = downloads;
    this.#stored = new GroupQueue(async (group) => {
      const rows = await parts.database.query<{ id: Buffer }>(
        "SELECT id FROM transactions WHERE id = ANY($1::bytea[])",
        [group.flat().map(hashBytes)],
      );
      const found = new Set(rows.map(({ id }) => hashOfColumn(id)));
      return group.map(() => found);
    });
  }

  /** Those of the transactions that are not stored. Fetches that ask together share a query. */
  async lacking(ids: readonly Hash[]): Promise<Set<Hash>> {
    if (ids.length === 0) return new Set();
    const stored = await this.#stored.add(ids, ids.length * ID_BYTES);
    return new Set(ids.filter((id) => !stored.has(id)));
  }

  /**
   * Verifies a run, given parents first, and records it in one commit. An id fixes its transaction's outputs, so a
   * child need not wait for its parent's verdict: it is enough that nothing is recorded unless all are valid.
   */
  admit(source: Source, run: readonly Ancestor[], weight: number): Promise<void> {
    return this.#room.within(
      source.origin,
      weight,
      () => this.#admit(source, run, weight),
      source.work.signal,
    );
  }

  async #admit(source: Source, run: readonly Ancestor[], weight: number): Promise<void> {
    const { verifier, committer, recorder, decoding } = this.#parts;
    const blobs = run.map(({ blob }) => blob);
    const recordings: Recording[] = [];
    for (const transaction of await source.decode(weight, () => blobs.map(decodeTransaction))) {
      const epoch = await this.#downloads.epochOf(source, transaction.parameters);
      recordings.push({ transaction, epoch, states: "none" });
    }
    const verdicts = await verifier.verifyAll(blobs, {
      unrecorded: statesUsedWithin(recordings),
      ...decoding.verifying(source.origin),
    });
    for (const [index, verdict] of verdicts.entries()) {
      if (verdict.verdict === "valid") continue;
      const { id } = itemAt(run, index);
      const outcome = verdict.verdict === "invalid" ? "is invalid" : "cannot be verified";
      throw new IndentureError(
        verdict.code,
        `Transaction ${id}, in the history from ${source.peer.name}, ${outcome}: ${verdict.message}`,
      );
    }
    await committer.commit({
      writes: recordings.map((recording) => recorder.write(recording)),
      sizeBytes: blobs.reduce((sum, { length }) => sum + length, 0),
    });
  }
}

function statesUsedWithin(recordings: readonly Recording[]): Map<StateRef, RecordedState> {
  const used = new Set(
    recordings.flatMap(({ transaction }) => [...transaction.inputs, ...transaction.references]),
  );
  const states = new Map<StateRef, RecordedState>();
  for (const { transaction, epoch } of recordings)
    for (const { ref, state } of outputsOf(transaction))
      if (used.has(ref)) states.set(ref, { blob: encodeState(state), epoch });
  return states;
}
