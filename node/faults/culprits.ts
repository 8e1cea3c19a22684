/** Tells whose code is running, so that an error that nobody catches stops its author, and not the process. */
import { AsyncLocalStorage } from "node:async_hooks";
import { basename } from "node:path";
import { messageOf } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import type { Origin } from "../origin.ts";

/** A flow, a service, an app's script or the node itself. */
export interface Culprit {
  /** Such as `flow <id>` or `service <name>`. It is the same in the next process. */
  readonly name: string;
  /** The name of the culprit that started it, and may start another like it in the next process. */
  readonly starter?: string | undefined;
  /** Whom its work is charged to. The node, by default. */
  readonly origin?: Origin;
  /** False once it has ended, though a connection that it opened may live on. */
  isPresent?(): boolean;
  /** Takes a stray error. `account` says what happened, and where. False leaves it to end the process. */
  answerFor(error: unknown, account: string, isRejection: boolean): boolean;
}

/** How long a stray error stands among the troubles. */
const STRAY_MS = 3_600_000;
const OWN_CODE = ["node", "runtime", "sdk", "node_modules"].flatMap((folder) => [
  packagePath(folder),
  packagePath("dist", folder),
]);
const FRAME = /^\s+at (?:async )?(?:.* \()?(?:file:\/\/)?(.+):(\d+):\d+\)?$/gm;

const culprits = new AsyncLocalStorage<Culprit>();
const queuePlainMicrotask = queueMicrotask;
let catchers = 0;

/** The work, and all that it sets going, is the culprit's. */
export function runAs<T>(culprit: Culprit, work: () => T): T {
  return culprits.run(culprit, work);
}

export function currentCulprit(): Culprit | undefined {
  return culprits.getStore();
}

/** One that nothing can be done about but to tell the operator. */
export function reportedCulprit(name: string, troubles: Troubles): Culprit {
  return {
    name,
    answerFor(error, account) {
      reportStray(troubles, name, error, account);
      return true;
    },
  };
}

export function reportStray(troubles: Troubles, subject: string, error: unknown, account: string): void {
  troubles.raise(
    { code: "STRAY_ERROR", subject, message: `In ${subject}: ${account}`, forMs: STRAY_MS },
    error,
  );
}

/** Until the result is called, stray errors go to their culprits. The rest fare as they would have. */
export function catchStrays(): () => void {
  if (catchers++ === 0) {
    process.on("unhandledRejection", onRejection).on("uncaughtException", onException);
    globalThis.queueMicrotask = queueOwnedMicrotask;
  }
  return () => {
    if (--catchers > 0) return;
    process.off("unhandledRejection", onRejection).off("uncaughtException", onException);
    globalThis.queueMicrotask = queuePlainMicrotask;
  };
}

/** Node forgets whose a microtask was before it reports what that threw. It remembers for a tick. */
function queueOwnedMicrotask(callback: () => void): void {
  queuePlainMicrotask(() => {
    try {
      callback();
    } catch (error) {
      throwInNextTick(error);
    }
  });
}

function throwInNextTick(error: unknown): void {
  process.nextTick(() => {
    throw error;
  });
}

function onRejection(error: unknown): void {
  const account = accountOf("A promise that nobody awaited was rejected", error);
  if (currentCulprit()?.answerFor(error, account, true)) return;
  if (process.listenerCount("unhandledRejection") === 1) throw error;
}

function onException(error: unknown): void {
  const account = accountOf("A callback threw an error that nothing caught", error);
  if (currentCulprit()?.answerFor(error, account, false)) return;
  if (process.listenerCount("uncaughtException") > 1) return;
  process.off("uncaughtException", onException);
  throwInNextTick(error);
}

/** It names only the file, since callers of the API see it. The log has the whole stack. */
function accountOf(what: string, error: unknown): string {
  try {
    const frames = error instanceof Error ? [...String(error.stack).matchAll(FRAME)] : [];
    const [, path, line] = frames.find(([, file = ""]) => isAuthors(file)) ?? [];
    return `${what}${path === undefined ? "" : `, at ${basename(path)}:${line}`}: ${messageOf(error)}`;
  } catch {
    // Anything at all can be thrown, even a value that cannot be shown.
    return `${what}.`;
  }
}

function isAuthors(path: string): boolean {
  return !path.startsWith("node:") && !OWN_CODE.some((folder) => path.startsWith(`${folder}/`));
}
