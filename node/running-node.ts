/** How to start a node. */
export interface StartOptions {
  /** Gives up starting: whatever has started is stopped, and `startNode` throws the signal's reason. */
  readonly signal?: AbortSignal;
  /** Takes each line of the log. Standard error by default. */
  readonly logTo?: { write(line: string): void };
}

/** A node that is serving. */
export interface RunningNode {
  /** Its legal name. */
  readonly name: string;
  /** Of its HTTP API, such as `http://127.0.0.1:10003`. */
  readonly url: string;
  /** Resolves, with the cause, if the node has had to stop by itself. */
  readonly failure: Promise<Error>;
  /** Lets requests in progress finish, then stops everything, the embedded database too. Safe to call twice. */
  stop(): Promise<void>;
}
