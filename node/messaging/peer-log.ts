import type { Log } from "../monitoring/log.ts";

const QUIET_MS = 10_000;

const linesOf = new WeakMap<Log, Map<string, { quietUntilMs: number; repeats: number }>>();

/**
 * Writes a line that a peer can cause at will, at most once in ten seconds for that peer. The next one counts those
 * left out as `repeats`. The message must be a constant.
 */
export function logOfPeer(
  log: Log,
  level: "info" | "warn" | "error",
  fields: { readonly peer: string; readonly [name: string]: unknown },
  message: string,
): void {
  const lines = linesOf.get(log) ?? new Map<string, { quietUntilMs: number; repeats: number }>();
  const key = `${fields.peer} ${message}`;
  const last = lines.get(key);
  if (last !== undefined && performance.now() < last.quietUntilMs) {
    last.repeats++;
    return;
  }
  linesOf.set(log, lines.set(key, { quietUntilMs: performance.now() + QUIET_MS, repeats: 0 }));
  log[level]({ ...fields, repeats: last?.repeats || undefined }, message);
}
