const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Aborts on Ctrl-C or SIGTERM, or when a parent that holds a channel to this process is gone. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  // The handlers stay: npx passes on the terminal's Ctrl-C, so one key press can arrive twice.
  for (const name of STOP_SIGNALS) process.on(name, () => stopping.abort());
  process.on("disconnect", () => stopping.abort());
  process.channel?.unref();
  if (process.connected === false) stopping.abort();
  return stopping.signal;
}
