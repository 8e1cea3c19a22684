type Cancel = (reason: unknown) => void;

/** Thousands of calls may share a signal, whose own list of listeners is slow and warns past ten. */
const cancelsOf = new WeakMap<AbortSignal, Set<Cancel>>();

function watch(signal: AbortSignal): Set<Cancel> {
  const cancels = new Set<Cancel>();
  cancelsOf.set(signal, cancels);
  signal.addEventListener("abort", () => {
    for (const cancel of cancels) cancel(signal.reason);
  });
  return cancels;
}

/** Throws the reason of a signal that has been aborted. */
export function throwIfAborted(signals: readonly AbortSignal[]): void {
  for (const signal of signals) signal.throwIfAborted();
}

/** Calls `cancel` when a signal is aborted, until the function that it returns is called. */
export function onAbort(signals: readonly AbortSignal[], cancel: Cancel): () => void {
  const sets = signals.map((signal) => (cancelsOf.get(signal) ?? watch(signal)).add(cancel));
  return () => {
    for (const cancels of sets) cancels.delete(cancel);
  };
}

/** Stops waiting when a signal is aborted. The work goes on. */
export function unlessAborted<T>(signals: readonly AbortSignal[], work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    throwIfAborted(signals);
    const release = onAbort(signals, reject);
    work().then(resolve, reject).finally(release);
  });
}

/** Waits, and leaves no timer behind when a signal is aborted. */
export async function pause(signals: readonly AbortSignal[], delayMs: number): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await unlessAborted(
      signals,
      () =>
        new Promise((resolve) => {
          timer = setTimeout(resolve, delayMs);
        }),
    );
  } finally {
    clearTimeout(timer);
  }
}
