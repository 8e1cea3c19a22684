import { codeOf, IndentureError } from "../../runtime/errors.ts";
import { type FlowFailure, isFinal } from "../../sdk/client/flow-status.ts";
import { guardedBy, type Write, writeOf } from "../database/committer.ts";
import { encodeMessage } from "./message.ts";
import type { FlowParts } from "./parts.ts";
import type { Runs } from "./runs.ts";
import {
  AWAKE,
  CLEARING_WRITER,
  type FlowRow,
  findFlow,
  noSuchFlow,
  REVISION_GUARD,
  SUPERSEDED,
  WAKING_WRITER,
} from "./store.ts";

/** A flow's next row, with what must commit beside it. */
type Change = [row: FlowRow, writes: Write[]];

const KILLED = { code: "FLOW_KILLED", message: "An operator killed it." };
/** Each is lost only to a commit of the flow itself. */
const MAX_ATTEMPTS = 100;

/** What an operator can do to a flow, whichever replica runs it. */
export class Interventions {
  readonly #parts: FlowParts;
  readonly #runs: Runs;

  constructor(parts: FlowParts, runs: Runs) {
    this.#parts = parts;
    this.#runs = runs;
  }

  async retry(id: string): Promise<FlowRow> {
    const row = await this.#change(id, (stored) => this.#retried(stored));
    await this.#runs.resume(id);
    return row;
  }

  async kill(id: string, force: boolean): Promise<FlowRow> {
    const row = await this.#change(id, (stored) => this.#killed(stored, force));
    await this.#runs.abandon(id);
    return row;
  }

  /** Gives whether the flow was running, and so has been parked. */
  async park(id: string, error: FlowFailure): Promise<boolean> {
    const parked = (stored: FlowRow): Change => {
      if (stored.status !== "running")
        throw new IndentureError("FLOW_ENDED", `Flow ${id} is ${stored.status}.`);
      const state = { ...stored.state, waiting: null, error };
      const elsewhere = stored.owner === this.#parts.replica ? [] : [writeOf(WAKING_WRITER, id)];
      return [{ ...stored, status: "parked", state }, elsewhere];
    };
    try {
      const { name } = await this.#change(id, parked);
      this.#parts.log.warn(
        { flow: name, flowId: id, code: error.code, err: error.message },
        "A flow was parked.",
      );
      await this.#runs.abandon(id);
      return true;
    } catch (cause) {
      if (codeOf(cause) === "FLOW_ENDED" || codeOf(cause) === "FLOW_NOT_FOUND") return false;
      throw cause;
    }
  }

  #retried(stored: FlowRow): Change {
    const { id, status, state } = stored;
    if (status !== "parked")
      throw new IndentureError("FLOW_NOT_PARKED", `Flow ${id} is ${status}, so there is nothing to retry.`);
    return [
      { ...stored, owner: this.#parts.replica, status: "running", state: { ...state, error: null } },
      [],
    ];
  }

  #killed(stored: FlowRow, force: boolean): Change {
    const { messages, replica, releaseLocks } = this.#parts;
    const { id, status, state, owner } = stored;
    if (isFinal(status))
      throw new IndentureError("FLOW_ENDED", `Flow ${id} has ended already: it is ${status}.`);
    if (state.irrevocable && !force)
      throw new IndentureError(
        "FLOW_COMMITTING",
        `Flow ${id} may have had its transaction notarised, and has yet to record it. Let it finish, or force the kill and risk losing the transaction.`,
      );
    const farewells = state.sessions.map(({ peer, ...address }) =>
      messages.write({
        peer,
        flowId: id,
        body: encodeMessage({ ...address, body: null, ending: { error: KILLED } }),
      }),
    );
    const elsewhere = owner === replica ? [] : [writeOf(WAKING_WRITER, id)];
    const ended = { ...state, sessions: [], waiting: null, irrevocable: false, error: KILLED };
    return [
      { ...stored, status: "killed", state: ended },
      [...farewells, ...elsewhere, writeOf(CLEARING_WRITER, id), releaseLocks(id)],
    ];
  }

  /** Commits a change over whichever revision is stored. */
  async #change(id: string, change: (stored: FlowRow) => Change): Promise<FlowRow> {
    const { database, committer } = this.#parts;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const stored = (await findFlow(database, id)) ?? noSuchFlow(id);
      const [changed, writes] = change(stored);
      const row = { ...changed, ...AWAKE, revision: stored.revision + 1, updatedAt: new Date() };
      try {
        await committer.commit({ guard: guardedBy(REVISION_GUARD, row), writes });
        this.#runs.publish(row);
        if (row.status !== "running") this.#runs.settled(row);
        return row;
      } catch (error) {
        if (codeOf(error) !== SUPERSEDED) throw error;
      }
    }
    throw new IndentureError("NODE_BUSY", `Flow ${id} keeps moving on. Try again.`);
  }
}
