import type { Definition } from "../node/apps/definitions.ts";
import type { NetworkFaults } from "../node/messaging/memory-transport.ts";
import type { TestNode } from "./test-node.ts";

/** One node. What it leaves out, it takes from the network. */
export interface TestNodeOptions {
  /** A legal name, or just its organisation. */
  readonly name: string;
  readonly notary?: { readonly validating: boolean };
  readonly apps?: readonly string[];
  readonly flows?: readonly Definition[];
  /** Further keys of its `node.yaml`. */
  readonly config?: Readonly<Record<string, unknown>>;
}

/** What `testNetwork` takes. */
export interface TestNetworkOptions {
  /** Unless one of them is a notary, a non-validating one called `Notary` is added. */
  readonly nodes: readonly (string | TestNodeOptions)[];
  /** Shipped apps by name, or apps' folders. */
  readonly apps?: readonly string[];
  /** Flows, responders and services that are defined in the test itself. */
  readonly flows?: readonly Definition[];
  /** Messages travel in memory by default, where they can be lost, repeated and delayed. `tls` uses loopback sockets. */
  readonly transport?: "tls" | NetworkFaults;
  /**
   * The URL of a PostgreSQL server, on which a database is made for each node and dropped at the end. By default the
   * network starts a server of its own, which takes a second or two.
   */
  readonly database?: string;
}

/** Real nodes in this process, on one PostgreSQL server. */
export interface TestNetwork extends AsyncDisposable {
  /** By the name that it was given. */
  node(name: string): TestNode;
  /** Resolves when no running node has a flow running or a message on its way. Throws `NOT_SETTLED` after the timeout. */
  settled(timeoutMs?: number): Promise<void>;
  close(): Promise<void>;
}
