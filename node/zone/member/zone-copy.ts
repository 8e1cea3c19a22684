import { existsSync } from "node:fs";
import { join } from "node:path";
import { bytesEqual } from "../../../runtime/codec/bytes.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { openParameters, type SignedParameters } from "../../../runtime/ledger/parameters.ts";
import { naming } from "../../folder/credentials.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { MAX_PARAMETERS_BYTES } from "../../folder/parameter-files.ts";
import { putFile } from "../../folder/whole-file.ts";
import { MAX_NODE_INFO_BYTES } from "../../identity/node-info.ts";
import { MAX_ZONE_MAP_BYTES, openZoneMap, type ZoneMap } from "../wire.ts";
import { BlobShelf } from "./blob-shelf.ts";
import type { AskZone } from "./zone-client.ts";

/** The newest map that a node has seen, and what it names, as kept in the node's folder. */
export class ZoneCopy {
  readonly infos: BlobShelf<Uint8Array>;
  readonly parameters: BlobShelf<SignedParameters>;
  readonly #path: string;
  readonly #root: PublicKey;
  #held: { readonly blob: Uint8Array; readonly map: ZoneMap } | undefined;

  /** Throws `NETWORK_MAP_INVALID` for a damaged map: to go on without it would forget the revocations. */
  constructor(folder: string, root: PublicKey) {
    this.#path = join(folder, LAYOUT.zoneMap);
    this.#root = root;
    if (existsSync(this.#path)) {
      const blob = readUserFile(this.#path, MAX_ZONE_MAP_BYTES);
      this.#held = { blob, map: naming(this.#path, () => openZoneMap(blob, root)) };
    }
    this.infos = new BlobShelf({
      folder: join(folder, LAYOUT.zoneInfos),
      route: "/network-map/node-info/",
      maxBytes: MAX_NODE_INFO_BYTES,
      open: (blob) => ({ hash: sha256(blob), item: blob }),
    });
    this.parameters = new BlobShelf({
      folder: join(folder, LAYOUT.zoneParameters),
      route: "/network-map/parameters/",
      maxBytes: MAX_PARAMETERS_BYTES,
      open(blob) {
        const item = openParameters(blob, root);
        return { hash: item.hash, item };
      },
    });
  }

  get map(): ZoneMap | undefined {
    return this.#held?.map;
  }

  /** Gives the zone's map, and when to ask again. Throws `NETWORK_MAP_INVALID` for a forged or an older one. */
  async fetchMap(ask: AskZone): Promise<{ map: ZoneMap; waitMs: number }> {
    const { body: blob, waitMs } = await ask({ path: "/network-map", maxBytes: MAX_ZONE_MAP_BYTES });
    const held = this.#held;
    if (held !== undefined && bytesEqual(held.blob, blob)) return { map: held.map, waitMs };
    const map = openZoneMap(blob, this.#root);
    if (held !== undefined && map.serial < held.map.serial) {
      throw new IndentureError(
        "NETWORK_MAP_INVALID",
        `The zone's map has the serial ${map.serial}, but this node has seen ${held.map.serial}.`,
      );
    }
    putFile(this.#path, blob);
    this.#held = { blob, map };
    return { map, waitMs };
  }

  /** Fetches the parameters that a map names. */
  fetchParameters({ parameters, update }: ZoneMap, ask: AskZone): Promise<void> {
    return this.parameters.stock([parameters, ...(update ? [update.parameters] : [])], ask);
  }
}
