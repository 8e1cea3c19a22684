/** Time windows whose edges lie at, just before or just after the times that the contract sees. */
import type { TimeWindow } from "../../../runtime/ledger/components.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import type { Draft } from "./draft.ts";
import { anyOf } from "./lists.ts";
import { DAY_MS, instantAt, integerConstant, signed, timeStepMs } from "./numbers.ts";

const SOME_TIME_MS = BigInt(Instant.parse("2030-01-01T00:00:00Z").epochMs);

/** Moves one edge. If the window would be empty, the other edge is opened or brought along. */
export function setEdge(draft: Draft, edge: keyof TimeWindow, epochMs: bigint): void {
  const { random } = draft;
  const window = { from: null, until: null, ...draft.step.timeWindow, [edge]: instantAt(epochMs) ?? null };
  const { from, until } = window;
  if (from === null || until === null || from.epochMs < until.epochMs) {
    draft.update({ timeWindow: window });
    return;
  }
  const width = random.pick([1n, 1000n, 60_000n]);
  const other = random.oneIn(4) ? undefined : instantAt(edge === "from" ? epochMs + width : epochMs - width);
  draft.update({ timeWindow: { ...window, [edge === "from" ? "until" : "from"]: other ?? null } });
}

/** Moves both edges. */
export function shiftWindow(draft: Draft, deltaMs: bigint): void {
  const window = draft.step.timeWindow;
  const moved = (edge: Instant | null): Instant | null =>
    edge && (instantAt(BigInt(edge.epochMs) + deltaMs) ?? edge);
  if (window !== null) draft.update({ timeWindow: { from: moved(window.from), until: moved(window.until) } });
}

/** The milliseconds of an instant, or of a date's start in UTC. */
export function epochMsOf(value: unknown): bigint | undefined {
  if (value instanceof LocalDate) return BigInt(value.epochDay) * DAY_MS;
  return value instanceof Instant ? BigInt(value.epochMs) : undefined;
}

/** Removes, opens, adds or moves the window. */
export function changeWindow(draft: Draft): void {
  const { random } = draft;
  const window = draft.step.timeWindow;
  const edge = random.oneIn(2) ? "from" : "until";
  if (window !== null && random.oneIn(5)) {
    draft.update({ timeWindow: random.oneIn(3) ? null : { ...window, [edge]: null } });
    return;
  }
  const values = [...draft.inputSlots(), ...draft.slots()].map(({ value }) => value);
  const times = values.map(epochMsOf).filter((time) => time !== undefined);
  // Most contracts that hold no time ignore the window.
  if (window === null && times.length === 0 && !random.oneIn(4)) return;
  const own = epochMsOf(window?.[random.oneIn(2) ? "from" : "until"]);
  const anchor = (random.oneIn(5) ? own : undefined) ?? anyOf(times, random) ?? own ?? SOME_TIME_MS;
  const far = random.oneIn(6) ? random.pick([DAY_MS, signed(integerConstant(draft), random)]) : 0n;
  const target = anchor + far + (random.oneIn(3) ? 0n : timeStepMs(random));
  const old = epochMsOf(window?.[edge]);
  if (old !== undefined && random.oneIn(3)) shiftWindow(draft, target - old);
  else setEdge(draft, edge, target);
}
