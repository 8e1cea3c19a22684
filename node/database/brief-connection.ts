import pg from "pg";

/** Runs `work` on a connection of its own, which is cut after `limitMs` whatever it is doing. */
export async function withBriefConnection<T>(
  config: pg.ClientConfig,
  limitMs: number,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new pg.Client({ application_name: "indenture", ...config });
  // A broken connection fails its query. Unheard, its event would end the process too.
  client.on("error", () => {});
  const cut = (): unknown =>
    client.connection.stream.destroy(new Error(`it gave no answer in ${limitMs} ms`));
  const deadline = setTimeout(cut, limitMs);
  try {
    await client.connect();
    return await work(client);
  } finally {
    closeWithoutWaiting(client);
    await client.end();
    clearTimeout(deadline);
  }
}

/** The driver's `end` waits for the server to hang up, which a silent one never does. Call it once connected. */
export function closeWithoutWaiting({ connection: { stream } }: pg.Client): void {
  stream.once("finish", () => stream.destroy());
}
