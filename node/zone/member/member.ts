import type { X509Certificate } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Hash, sha256 } from "../../../runtime/crypto/hash.ts";
import { keyFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { messageOf } from "../../../runtime/errors.ts";
import type { NodeFolder } from "../../folder/read-folder.ts";
import type { NetworkMap } from "../../identity/network-map.ts";
import { signAcceptance, type ZoneMap } from "../wire.ts";
import { type UpdateParts, Updates } from "./updates.ts";
import { type AskZone, waitMsOf, zoneClient } from "./zone-client.ts";
import { ZoneCopy } from "./zone-copy.ts";

type Parts = UpdateParts & { readonly networkMap: NetworkMap };

/** How long a start waits for a zone that does not answer. */
const START_WAIT_MS = 3000;
/** How often the clock is compared with the time of a switch, and with that of the next poll. */
const TICK_MS = 200;

/** Keeps a running node in step with its zone. */
export class ZoneMember {
  readonly updates: Updates;
  /** Resolves, with the reason, if the zone has switched to parameters that this node does not accept. */
  readonly left: Promise<Error>;
  readonly #url: string;
  readonly #contents: NodeFolder;
  readonly #parts: Parts;
  readonly #copy: ZoneCopy;
  readonly #closing = new AbortController();
  readonly #listeners: (() => void)[] = [];
  #leave: (reason: Error) => void = () => {};
  #loops: Promise<unknown> = Promise.resolve();
  #problems = new Set<string>();
  #reported: Hash | undefined;
  #waitMs = waitMsOf(null);
  #pollAt = 0;

  constructor(url: string, contents: NodeFolder, parts: Parts) {
    this.#url = url;
    this.#contents = contents;
    this.#parts = parts;
    this.#copy = new ZoneCopy(contents.folder, contents.networkRoot);
    this.updates = new Updates(contents, this.#copy, parts);
    this.left = new Promise((leave) => {
      this.#leave = leave;
    });
  }

  /** Catches up with the zone, or else goes by the folder's copy. Throws `PARAMETERS_NOT_ACCEPTED`. */
  async start(): Promise<void> {
    this.#feed();
    await this.#poll(zoneClient(this.#url, AbortSignal.timeout(START_WAIT_MS)));
    const objection = await this.updates.switchIfDue();
    if (objection !== undefined) throw objection;
    const ask = zoneClient(this.#url, this.#closing.signal);
    // Apart, so that a zone that hangs cannot delay a switch.
    this.#loops = Promise.all([
      this.#repeat(() => (performance.now() >= this.#pollAt ? this.#poll(ask) : undefined)),
      this.#repeat(() => this.#keepTime()),
    ]);
  }

  /** Whether the zone has revoked this node CA. */
  isRevoked(authority: X509Certificate): boolean {
    const revoked = keyFromKeyObject(authority.publicKey);
    return this.#copy.map?.revoked.some(({ key }) => key === revoked) ?? false;
  }

  /** Calls back whenever the map has changed. */
  onMap(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Brings the next poll forward, which tells the zone of an acceptance. */
  pollSoon(): void {
    this.#pollAt = 0;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#loops;
  }

  async #repeat(step: () => Promise<void> | undefined): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      let pauseMs = TICK_MS;
      try {
        await step();
      } catch (error) {
        this.#parts.log.error({ err: error }, "The node could not follow its zone, and will try again.");
        pauseMs *= 10;
      }
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  }

  async #keepTime(): Promise<void> {
    const objection = await this.updates.switchIfDue();
    if (objection === undefined) return;
    this.#parts.log.error({ code: objection.code, reason: objection.message }, "The node must stop.");
    this.#closing.abort();
    this.#leave(objection);
  }

  /** A step that fails keeps no other from its work. A problem that lasts is logged once. */
  async #poll(ask: AskZone): Promise<void> {
    const problems = new Set<string>();
    const attempt = <T>(step: Promise<T>): Promise<T | undefined> =>
      step.catch((error) => void problems.add(messageOf(error)));
    this.#pollAt = Number.POSITIVE_INFINITY;
    const map = await attempt(this.#fetchMap(ask));
    if (map !== undefined) {
      await attempt(this.#copy.fetchParameters(map, ask));
      await attempt(this.#publish(map, ask));
      await attempt(this.#copy.infos.stock(map.nodeInfos, ask).finally(() => this.#feed()));
      await attempt(this.#reportAcceptance(ask));
    }
    this.#pollAt = Math.min(this.#pollAt, performance.now() + this.#waitMs);
    if (this.#closing.signal.aborted) return;
    for (const reason of problems)
      if (!this.#problems.has(reason))
        this.#parts.log.warn({ reason }, "The node is out of step with its zone.");
    this.#problems = problems;
  }

  async #fetchMap(ask: AskZone): Promise<ZoneMap> {
    const before = this.#copy.map;
    const { map, waitMs } = await this.#copy.fetchMap(ask);
    this.#waitMs = waitMs;
    if (map !== before) for (const listener of this.#listeners) listener();
    return map;
  }

  async #publish(map: ZoneMap, ask: AskZone): Promise<void> {
    const { blob } = this.#contents.nodeInfo;
    if (!map.nodeInfos.includes(sha256(blob))) await ask({ path: "/network-map/publish", body: blob });
  }

  #feed(): void {
    this.#parts.networkMap.feed("the zone", this.#copy.infos.items);
  }

  async #reportAcceptance(ask: AskZone): Promise<void> {
    const pending = this.updates.pending().find(({ switchAt }) => switchAt > Date.now());
    if (pending === undefined) this.#reported = undefined;
    if (pending === undefined || pending.next.hash === this.#reported) return;
    const objection = this.updates.objectionTo(pending);
    if (objection !== undefined) throw objection;
    const { nodeInfo, identity } = this.#contents;
    const body = signAcceptance({ name: nodeInfo.name, parameters: pending.next.hash }, identity);
    await ask({ path: "/network-map/accept", body });
    this.#reported = pending.next.hash;
  }
}
