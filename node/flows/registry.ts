import { suggestion } from "../../runtime/documents/suggest.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { Flow, Responder } from "../../sdk/flows/context.ts";

/** The flows that a node has. Several versions of one may stand side by side, and new runs take the newest. */
export class FlowRegistry {
  readonly #flows = new Map<string, Flow[]>();
  readonly #responders = new Map<string, Responder[]>();
  #isIncomplete = false;

  /** Whether an app has been set aside, so that a responder may be missing only for now. */
  get isIncomplete(): boolean {
    return this.#isIncomplete;
  }

  markIncomplete(): void {
    this.#isIncomplete = true;
  }

  /** Throws `FLOW_INVALID` where another has the same name and version. */
  add(definition: Flow | Responder): void {
    if (definition.kind === "flow") insert(this.#flows, definition);
    else insert(this.#responders, definition);
  }

  /** The newest of each, by name. */
  flows(): Flow[] {
    return [...this.#flows.keys()].sort().map((name) => this.newest(name));
  }

  /** Throws `UNKNOWN_FLOW`. */
  newest(name: string): Flow {
    const flow = this.#flows.get(name)?.[0];
    if (flow !== undefined) return flow;
    throw new IndentureError(
      "UNKNOWN_FLOW",
      `This node has no flow ${quoted(name)}. ${suggestion(name, [...this.#flows.keys()])}`,
    );
  }

  flow(name: string, version: number): Flow | undefined {
    return this.#flows.get(name)?.find((each) => each.version === version);
  }

  responder(name: string, version: number): Responder | undefined {
    return this.#responders.get(name)?.find((each) => each.version === version);
  }

  /** The newest that answers this version of a peer's flow. */
  responderTo(name: string, peerVersion: number): Responder | undefined {
    return this.#responders.get(name)?.find(({ minPeerVersion }) => minPeerVersion <= peerVersion);
  }
}

function insert<T extends Flow | Responder>(byName: Map<string, T[]>, definition: T): void {
  const { kind, name, version } = definition;
  const versions = byName.get(name) ?? [];
  if (versions.includes(definition)) return;
  if (versions.some((each) => each.version === version))
    throw new IndentureError(
      "FLOW_INVALID",
      `Two apps, or two exports, define version ${version} of the ${kind} ${name}.`,
    );
  byName.set(
    name,
    [...versions, definition].sort((left, right) => right.version - left.version),
  );
}
