import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import { asProblem, json, type Problem } from "./http.ts";

/** An answer that may be on its way. A reload keeps the old value in view until the new one arrives. */
export interface Loading<Value> {
  readonly value?: Value;
  readonly problem?: Problem;
  reload(): void;
}

interface Request {
  readonly body?: object;
  /** A change asks again. */
  readonly revision?: unknown;
  /** Asks again this long after each answer, while the page is in view. */
  readonly everyMs?: number;
}

/** Whether the tab is in view. */
export function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const update = (): void => setVisible(!document.hidden);
    document.addEventListener("visibilitychange", update);
    return () => document.removeEventListener("visibilitychange", update);
  }, []);
  return visible;
}

/** Reads JSON from the node. One request runs at a time, so a busy ledger cannot starve a slow query. */
export function useAnswer<Value>(path: string, { body, revision, everyMs }: Request = {}): Loading<Value> {
  const key = JSON.stringify([path, body]);
  const [outcome, setOutcome] = useState<{ key: string; value?: Value; problem?: Problem }>();
  const [attempt, setAttempt] = useState(0);
  const reload = useCallback(() => setAttempt((count) => count + 1), []);
  const ask = useRef<() => void>(() => {});
  useEffect(() => {
    const control = new AbortController();
    let queued = false;
    let last = Promise.resolve();
    const run = async (): Promise<void> => {
      queued = false;
      const result = await json<Value>(path, { body, signal: control.signal }).then(
        (value) => ({ value }),
        (error: unknown) => ({ problem: asProblem(error) }),
      );
      if (!control.signal.aborted) setOutcome({ key, ...result });
    };
    ask.current = () => {
      if (!queued) last = last.then(run);
      queued = true;
    };
    return () => control.abort();
  }, [key]);
  useEffect(() => ask.current(), [key, revision, attempt]);
  const visible = useVisible();
  useEffect(() => {
    if (everyMs === undefined || !visible || outcome?.problem?.status === 403) return;
    const timer = setTimeout(reload, everyMs);
    return () => clearTimeout(timer);
  }, [outcome, everyMs, visible]);
  return outcome?.key === key ? { ...outcome, reload } : { reload };
}

/** Something that a user sets off. */
export interface Action {
  readonly busy: boolean;
  readonly problem: Problem | undefined;
  run(work: () => Promise<unknown>): void;
}

/** Keeps whether the work is under way, and why it last failed. */
export function useAction(): Action {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<Problem>();
  const run = (work: () => Promise<unknown>): void => {
    setBusy(true);
    setProblem(undefined);
    work()
      .catch((error: unknown) => setProblem(asProblem(error)))
      .finally(() => setBusy(false));
  };
  return { busy, problem, run };
}
