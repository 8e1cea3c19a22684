import { setMaxListeners } from "node:events";
import { IndentureError } from "../../runtime/errors.ts";
import type { PeerBacklog } from "../../sdk/client/methods/outbox.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { Budget } from "../budget.ts";
import {
  type CommitSql,
  type Committer,
  Stage,
  type Write,
  type Writer,
  writeOf,
} from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import type { Log } from "../monitoring/log.ts";
import type { MessageHandler, Messages, OutgoingMessage } from "./messages.ts";
import { AcceptedRows } from "./outbox/accepted-rows.ts";
import { reviveDeadLetter } from "./outbox/dead-letters.ts";
import { OUTBOX_LIMITS, RECEIVING_LIMITS } from "./outbox/limits.ts";
import { PeerSender } from "./outbox/peer-sender.ts";
import { receiveBatch } from "./outbox/receive-batch.ts";
import {
  type Backlog,
  exchangeRows,
  findBacklogs,
  isAtLimit,
  nextLetterId,
  type OutboxRow,
} from "./outbox/rows.ts";
import type { Transport } from "./transport.ts";

/** What an outbox is built on. */
export interface OutboxParts {
  readonly database: Database;
  readonly committer: Committer;
  readonly transport: Transport;
  readonly log: Log;
}

/** Keeps each message on disk until its peer has it on disk. Build it before the transport listens. */
export class Outbox implements Messages {
  readonly #parts: OutboxParts;
  readonly #closing = new AbortController();
  readonly #senders = new Map<string, PeerSender>();
  readonly #accepted = new AcceptedRows(() => void this.#deleteAccepted());
  /** A null item adds no row, and only takes the deletions along. */
  readonly #writer: Writer<OutboxRow | null> = {
    stage: Stage.messages,
    write: (sql, items) =>
      this.#writeRows(
        sql,
        items.filter((item) => item !== null),
      ),
  };
  #handler: MessageHandler = () => Promise.reject(new IndentureError("NODE_BUSY", "The node is starting."));
  readonly #receiving = new Budget(RECEIVING_LIMITS);
  #backlogs: readonly Backlog[] = [];
  /** By the peer's key, as of the last sweep. */
  #swept: ReadonlyMap<string, Backlog> | undefined;
  #sweepTimer: NodeJS.Timeout | undefined;
  #sweeping: Promise<void> | undefined;

  constructor(parts: OutboxParts) {
    this.#parts = parts;
    setMaxListeners(0, this.#closing.signal);
    parts.transport.handle("messages", async (peer, body) => {
      if (this.#closing.signal.aborted) throw new IndentureError("PEER_BUSY", "The node is stopping.");
      this.#senders.get(peer.key)?.heardFrom();
      return receiveBatch(peer, body, this.#handler, parts.log, this.#receiving);
    });
  }

  /** As of the last sweep or status. */
  get backlogs(): readonly Backlog[] {
    return this.#backlogs;
  }

  /** How many messages are in memory. */
  get held(): number {
    return [...this.#senders.values()].reduce((sum, { held }) => sum + held, 0);
  }

  write(message: OutgoingMessage): Write {
    return writeOf(this.#writer, { ...message, id: nextLetterId() });
  }

  isFull({ key }: Party, times = 1): boolean {
    return this.#backlogs.some((backlog) => backlog.key === key && isAtLimit(backlog, times));
  }

  onMessage(handler: MessageHandler): void {
    this.#handler = handler;
  }

  /** Sends what an earlier process left, and starts the sweeps. */
  async start(): Promise<void> {
    await this.#sweep();
    this.#sweepTimer = setInterval(() => {
      this.#sweeping ??= this.#sweepAgain();
    }, OUTBOX_LIMITS.sweepMs).unref();
  }

  /** Each peer that has messages waiting, or dead letters. */
  async status(): Promise<PeerBacklog[]> {
    await this.#deleteAccepted();
    this.#backlogs = await findBacklogs(this.#parts.database);
    return this.#backlogs.map((backlog) => ({
      peer: backlog.name,
      waiting: backlog.waiting,
      deadLetters: backlog.deadLetters,
      sizeBytes: backlog.sizeBytes,
      full: isAtLimit(backlog),
      oldestAt: backlog.oldestAt?.toISOString() ?? null,
      lastError: this.#senders.get(backlog.key)?.lastError ?? null,
    }));
  }

  /** Sends a dead letter again. Throws `DEAD_LETTER_NOT_FOUND`. */
  async retry(id: string): Promise<void> {
    this.#senderFor(await reviveDeadLetter(this.#parts.database, id)).catchUp();
  }

  /** What is unsent stays on disk. Close the database after it. */
  async close(): Promise<void> {
    this.#closing.abort();
    clearInterval(this.#sweepTimer);
    await Promise.all([this.#sweeping, ...[...this.#senders.values()].map((sender) => sender.close())]);
    this.#accepted.close();
    await this.#deleteAccepted();
  }

  async #writeRows(sql: CommitSql, rows: readonly OutboxRow[]): Promise<void> {
    const acceptedIds = this.#accepted.ids;
    await exchangeRows(sql, rows, acceptedIds);
    sql.afterCommit(() => {
      this.#accepted.forget(acceptedIds);
      for (const row of rows) this.#senderFor(row.peer).offer(row);
      for (const { peer } of rows) this.#senderFor(peer).pump();
    });
  }

  async #deleteAccepted(): Promise<void> {
    if (this.#accepted.ids.length === 0) return;
    await this.#parts.committer
      .commit({ writes: [writeOf(this.#writer, null)] })
      .catch((err: unknown) =>
        this.#parts.log.debug({ err }, "Accepted messages are left for the next sweep."),
      );
  }

  async #sweepAgain(): Promise<void> {
    await this.#deleteAccepted();
    await this.#sweep().catch((err: unknown) =>
      this.#parts.log.warn({ err }, "The outbox could not be read."),
    );
    this.#sweeping = undefined;
  }

  async #sweep(): Promise<void> {
    const before = this.#swept;
    this.#backlogs = await findBacklogs(this.#parts.database);
    this.#swept = new Map(this.#backlogs.map((backlog) => [backlog.key, backlog]));
    for (const backlog of this.#backlogs) {
      const { name, key, waiting } = backlog;
      // A row that the last sweep did not see is most likely on its way, from this process or another.
      if (waiting > 0 && (before === undefined || hasLingered(backlog, before.get(key))))
        this.#senderFor({ name, key }).catchUp();
    }
  }

  #senderFor(peer: Party): PeerSender {
    let sender = this.#senders.get(peer.key);
    if (sender === undefined) {
      sender = new PeerSender(peer, {
        ...this.#parts,
        signal: this.#closing.signal,
        accepted: this.#accepted,
      });
      this.#senders.set(peer.key, sender);
    }
    return sender;
  }
}

/** The times only tell rows apart, so no clock need be right. A row from a wrong clock is the oldest or the newest. */
function hasLingered(now: Backlog, before: Backlog | undefined): boolean {
  return (["oldestAt", "newestAt"] as const).some((end) => now[end]?.getTime() === before?.[end]?.getTime());
}
