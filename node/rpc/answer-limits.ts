/** Shares among users the queries that run, and the memory of answers that have yet to be read. */
import { Readable } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { Budget, type Release } from "../budget.ts";
import { closeIfUnfinished, PIECE_BYTES, pacedAnswer } from "./pacing.ts";
import { methodOf } from "./security/authorization.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Takes memory for part of an answer that goes on. Throws `NODE_BUSY`. */
    holdAnswer(sizeBytes: number): Promise<Release>;
    /** For a query: waits for room for a large page before it is made, and gives up its turn meanwhile. */
    reservePage(sizeBytes: number): Promise<void>;
  }
}

/** Each takes a connection for reading, and may make a large answer. */
const QUERIES = { total: 4, share: 2, waiting: 1024 } as const;
const ANSWER_BYTES = { total: 144 * MIB, share: 48 * MIB, waiting: 1024 } as const;
/** Large pages wait apart, so that the same user's other answers need not. */
const PAGE_BYTES = { total: 96 * MIB, share: 32 * MIB, waiting: 256 } as const;
/** What an answer holds while it is read from the database piece by piece. */
const DOWNLOAD_BYTES = MIB;
/** An answer that has been made waits only briefly, since it takes memory meanwhile. */
const ANSWER_WAIT_MS = 2000;

const QUERY_METHODS = new Set([
  "queryVault",
  "aggregateVault",
  "querySql",
  "queryAttachments",
  "attachmentInfo",
  "getTransaction",
  "listTransactions",
  "transactionGraph",
  "listTransactionNotes",
  "listFlows",
  "listScheduled",
  "listAudit",
  "listDeadLetters",
  "listTables",
  "listNotaryCommits",
  "listNotaryRefusals",
]);

/** Requests must have their `charges`. */
export function limitAnswers(app: FastifyInstance, stallMs: number): void {
  const [queries, answers, pages] = [new Budget(QUERIES), new Budget(ANSWER_BYTES), new Budget(PAGE_BYTES)];
  // Users' SQL has connections of its own, and may take its whole time limit.
  const statements = new Budget(QUERIES);
  const prepaid = new WeakSet<FastifyRequest>();
  const turns = new WeakMap<FastifyRequest, Release>();
  app.decorateRequest("holdAnswer", function (sizeBytes: number) {
    return this.charges.take(answers, sizeBytes, ANSWER_WAIT_MS);
  });
  const takeTurn = async (request: FastifyRequest): Promise<void> => {
    const release = await request.charges.take(methodOf(request) === "querySql" ? statements : queries, 1);
    request.charges.keep(release);
    turns.set(request, release);
  };
  app.addHook("preHandler", async (request) => {
    if (QUERY_METHODS.has(methodOf(request))) await takeTurn(request);
  });
  app.decorateRequest("reservePage", async function (sizeBytes: number) {
    turns.get(this)?.();
    this.charges.keep(await this.charges.take(pages, sizeBytes));
    prepaid.add(this);
    await takeTurn(this);
  });

  const charge = async (request: FastifyRequest, payload: Readable | Uint8Array): Promise<void> => {
    const { charges, account, routeOptions } = request;
    // Public routes send only the console's files, which every answer shares.
    if (account === null || prepaid.has(request)) return;
    if (payload instanceof Readable) charges.keep(await charges.take(answers, DOWNLOAD_BYTES));
    else if (turns.has(request)) charges.keep(await request.holdAnswer(payload.length));
    else {
      const release = answers.tryTake(charges.origin, payload.length);
      // A write has happened by now, and its caller must hear of it.
      if (release !== undefined) charges.keep(release);
      else if (routeOptions.config.access === "read")
        throw new IndentureError(
          "NODE_BUSY",
          "Too many of this user's answers are unread. Try again shortly.",
        );
    }
  };

  app.addHook("onSend", async (request: FastifyRequest, reply: FastifyReply, payload: unknown) => {
    closeIfUnfinished(request.raw, stallMs);
    try {
      const large = largeAnswer(payload);
      if (large === undefined) return payload;
      await charge(request, large);
      if (large instanceof Uint8Array) reply.header("content-length", large.length);
      return pacedAnswer(large, request.socket, stallMs);
    } finally {
      turns.get(request)?.();
    }
  });
}

function largeAnswer(payload: unknown): Readable | Uint8Array | undefined {
  if (typeof payload === "string") return payload.length > PIECE_BYTES ? Buffer.from(payload) : undefined;
  if (payload instanceof Uint8Array) return payload.length > PIECE_BYTES ? payload : undefined;
  return payload instanceof Readable ? payload : undefined;
}
