import type { Hash } from "../../../runtime/crypto/hash.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import type { SignedParameters } from "../../../runtime/ledger/parameters.ts";
import type { ParametersUpdate } from "../../../sdk/client/methods/node.ts";
import { checkMembership } from "../../folder/membership.ts";
import { writeEpochs } from "../../folder/parameter-files.ts";
import type { NodeFolder } from "../../folder/read-folder.ts";
import type { Epochs } from "../../ledger/epochs.ts";
import type { Log } from "../../monitoring/log.ts";
import type { Trust } from "../../trust/trust.ts";
import { changesBetween, isAccepted, onlyWhitelistGrows, storeAcceptance } from "./acceptance.ts";
import type { ZoneCopy } from "./zone-copy.ts";

/** What a switch of parameters touches. */
export interface UpdateParts {
  readonly epochs: Epochs;
  readonly trust: Trust;
  readonly log: Log;
}

/** Parameters of a later epoch than the node's. */
export interface Pending {
  readonly next: SignedParameters;
  readonly switchAt: number;
  readonly description: string;
}

/** The transport's frames and the API's bodies are sized by these at start-up. */
const READ_AT_START = ["maxMessageSize", "maxTransactionSize"];

/** How far ahead a peer's clock may be without its first transactions of an epoch being refused. */
const CLOCK_SKEW_MS = 60_000;

/** Takes a node from one epoch to the next. */
export class Updates {
  readonly #contents: NodeFolder;
  readonly #copy: ZoneCopy;
  readonly #parts: UpdateParts;
  #isTrustStale = false;

  constructor(contents: NodeFolder, copy: ZoneCopy, parts: UpdateParts) {
    this.#contents = contents;
    this.#copy = copy;
    this.#parts = parts;
  }

  /** Soonest first. Where the zone has already switched, that update is due whatever this node's clock says. */
  pending(): Pending[] {
    const { map, parameters } = this.#copy;
    if (map === undefined) return [];
    const inForce = { parameters: map.parameters, switchAt: 0, description: "In force in the zone" };
    return [inForce, ...(map.update ? [map.update] : [])].flatMap(({ parameters: hash, ...announced }) => {
      const next = parameters.items.get(hash);
      const isLater = next && next.parameters.epoch > this.#parts.epochs.current.parameters.epoch;
      return isLater ? [{ next, ...announced }] : [];
    });
  }

  /** Why the node would not switch to these parameters, if it would not. */
  objectionTo({ next }: Pending): IndentureError | undefined {
    const { folder, config, notary } = this.#contents;
    try {
      checkMembership(config, notary, next);
    } catch (error) {
      if (error instanceof IndentureError) return error;
      throw error;
    }
    const current = this.#parts.epochs.current.parameters;
    if (isAccepted(folder, next.hash) || onlyWhitelistGrows(current, next.parameters)) return undefined;
    return new IndentureError(
      "PARAMETERS_NOT_ACCEPTED",
      `The zone's epoch ${next.parameters.epoch} changes ${changesBetween(current, next.parameters).join(", ")}, and this node cannot run in it without consent. To give that: indenture node accept-parameters ${folder} ${next.hash}`,
    );
  }

  /** The next update, for an operator. */
  describe(): ParametersUpdate | undefined {
    const [pending] = this.pending();
    return pending && this.#view(pending);
  }

  /** Throws `UPDATE_NOT_FOUND`, or what would keep the node from running under the parameters. */
  accept(hash: Hash): ParametersUpdate {
    const { folder, config, notary } = this.#contents;
    const pending = this.pending().find(({ next }) => next.hash === hash);
    if (pending === undefined)
      throw new IndentureError("UPDATE_NOT_FOUND", `No update to the parameters ${hash} is pending.`);
    checkMembership(config, notary, pending.next);
    storeAcceptance(folder, hash);
    return this.#view(pending);
  }

  /** Switches to what is due and accepted. Gives the objection to an update that is due and is not. */
  async switchIfDue(): Promise<IndentureError | undefined> {
    for (const pending of this.pending().filter(({ switchAt }) => switchAt <= Date.now())) {
      const objection = this.objectionTo(pending);
      if (objection !== undefined) return objection;
      await this.#adopt(pending.next);
    }
    const imminent = this.pending().find(({ switchAt }) => switchAt <= Date.now() + CLOCK_SKEW_MS);
    await this.#parts.epochs.anticipate(imminent && !this.objectionTo(imminent) ? imminent.next : undefined);
    if (this.#isTrustStale) await this.#parts.trust.parametersChanged();
    this.#isTrustStale = false;
    return undefined;
  }

  async #adopt(next: SignedParameters): Promise<void> {
    const { epochs, log } = this.#parts;
    const before = epochs.current;
    // The folder comes first, so that no crash takes the node back an epoch.
    writeEpochs(this.#contents.folder, [before], next);
    await epochs.adopt(next);
    this.#isTrustStale = true;
    const changes = changesBetween(before.parameters, next.parameters);
    log.info({ epoch: next.parameters.epoch, changes }, "The node has switched to new network parameters.");
    if (changes.some((name) => READ_AT_START.includes(name)))
      log.warn("A node that was serving applies new size limits to its connections only after a restart.");
  }

  #view(pending: Pending): ParametersUpdate {
    const { next, switchAt, description } = pending;
    return {
      parameters: { hash: next.hash, ...next.parameters },
      changes: changesBetween(this.#parts.epochs.current.parameters, next.parameters),
      description,
      switchAt: new Date(switchAt).toISOString(),
      accepted: this.objectionTo(pending) === undefined,
    };
  }
}
