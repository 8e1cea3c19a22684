/** The simulation's misbehaving member, over TLS and at full size, starting each misdeed again as soon as it ends. */
import { setTimeout as delay } from "node:timers/promises";
import { readFolder } from "../../node/folder/read-folder.ts";
import type { SignedNodeInfo } from "../../node/identity/node-info.ts";
import { TlsTransport } from "../../node/messaging/tls/tls-transport.ts";
import { createLog } from "../../node/monitoring/log.ts";
import { Random } from "../../sdk/fuzz/random.ts";
import { Forger } from "../../tools/simulation/member/forger.ts";
import { Member } from "../../tools/simulation/member/member.ts";
import { type Kind, MISDEEDS, type Scene } from "../../tools/simulation/member/misdeeds.ts";
import type { Tally } from "../../tools/simulation/member/tally.ts";

/**
 * How many of each are under way at once: enough that the node always has the next one waiting. A longer queue would
 * only last into the turn without the flood.
 */
const AT_ONCE: Readonly<Record<Kind, number>> = {
  repeats: 2,
  unopened: 1,
  unread: 2,
  batches: 1,
  nonsense: 4,
  dense: 4,
  denseHistory: 2,
  denseAtNotary: 2,
  oversize: 2,
  copies: 4,
  impostors: 1,
  costly: 4,
  silence: 64,
};
/** A member that kept its whole share of responders or bytes would shut out its own costlier messages. */
const HOLD_MS = 1000;
/** For one turn and its last answers. Costly code runs at a low priority, so those may take long on a busy machine. */
const PATIENCE_MS = 120_000;

export class Flooder {
  readonly #scene: Scene;

  /** `folder` is the member's own, and `infos` are those of the whole network. */
  static async open(
    folder: string,
    infos: readonly SignedNodeInfo[],
    scene: Pick<Scene, "zips" | "target" | "invite">,
  ): Promise<Flooder> {
    const contents = readFolder(folder);
    const transport = new TlsTransport({
      contents,
      networkMap: {
        all: () => [...infos],
        infoOf: (name) => infos.find((info) => info.name === name),
        refresh: async () => {},
        onChanged: () => () => {},
      },
      log: createLog("silent"),
      maxMessageSize: contents.network.parameters.maxMessageSize,
    });
    const member = new Member(transport);
    await transport.listen();
    const forger = new Forger(contents);
    return new Flooder({
      ...scene,
      member,
      forger,
      random: new Random(1),
      isFullSize: true,
      hold: () => delay(HOLD_MS),
    });
  }

  private constructor(scene: Scene) {
    this.#scene = scene;
  }

  /** Floods until `work` ends, and gives its result once the node has answered all that it was sent. */
  async during<T>(kinds: readonly Kind[], tally: Tally, work: () => Promise<T>): Promise<T> {
    let isOver = false;
    const unfinished = new Set<{ readonly name: string }>();
    const tracked = async <Result>(name: string, task: Promise<Result>): Promise<Result> => {
      const entry = { name };
      unfinished.add(entry);
      return task.finally(() => unfinished.delete(entry));
    };
    const lane = async (kind: Kind): Promise<void> => {
      while (!isOver) tally.add(kind, await tracked(kind, MISDEEDS[kind].commit(this.#scene)));
    };
    const lanes = kinds.flatMap((kind) => Array.from({ length: AT_ONCE[kind] }, () => lane(kind)));
    const working = tracked("the honest payments", work()).finally(() => {
      isOver = true;
    });
    const givingUp = delay(PATIENCE_MS, undefined, { ref: false }).then(() => {
      const names = new Set([...unfinished].map(({ name }) => name));
      throw new Error(`After ${PATIENCE_MS} ms, these have yet to finish: ${[...names].join(", ")}.`);
    });
    const [result] = await Promise.race([Promise.all([working, ...lanes]), givingUp]);
    return result;
  }

  close(): Promise<void> {
    return this.#scene.member.close();
  }
}
