import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { IndentureError } from "../../runtime/errors.ts";
import { LAYOUT } from "../folder/layout.ts";
import { type LineListener, NodeProcess } from "./node-process.ts";

/** How to follow and end `runNetwork`. */
export interface RunNetworkOptions {
  /** Stops every node. */
  readonly signal: AbortSignal;
  readonly onLine: LineListener;
  /** Called once every node serves. */
  readonly onReady: (count: number) => void;
}

/** Each node takes a few hundred MiB with its database. */
const MAX_NODES = 32;

/**
 * Runs each node folder in `folder` as a process, until the signal, or until none is left. When one fails, the
 * rest are stopped and it throws `NODE_FAILED`. Either way nothing is left running.
 */
export async function runNetwork(
  folder: string,
  { signal, onLine, onReady }: RunNetworkOptions,
): Promise<void> {
  const folders = nodeFoldersIn(folder);
  if (signal.aborted) return;
  const nodes = folders.map((each) => new NodeProcess(each, onLine));
  let stopping = false;
  void Promise.all(nodes.map(({ ready }) => ready)).then(() => stopping || onReady(nodes.length));

  const ends = nodes.map(async ({ name, ended }) => {
    const failure = await ended;
    if (failure !== undefined)
      throw new IndentureError("NODE_FAILED", `The node ${name} ${failure}. No node is running any more.`);
  });
  const allEnded = Promise.all(ends);
  await Promise.race([allEnded.catch(() => undefined), once(signal, "abort")]);
  stopping = true;
  await Promise.all(nodes.map((node) => node.stop()));
  await allEnded;
}

function nodeFoldersIn(folder: string): string[] {
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  const folders = names
    .filter((name) => !name.startsWith(".") && existsSync(join(folder, name, LAYOUT.config)))
    .sort()
    .map((name) => resolve(folder, name));
  if (folders.length === 0) {
    throw new IndentureError(
      "NODE_NOT_FOUND",
      `There is no node folder in ${folder}. Make a network with "indenture bootstrap".`,
    );
  }
  if (folders.length <= MAX_NODES) return folders;
  throw new IndentureError(
    "TOO_MANY_NODES",
    `${folder} holds ${folders.length} nodes, and at most ${MAX_NODES} are run together. Use "indenture node start".`,
  );
}
