import type { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { PLATFORM_VERSION } from "../../runtime/ledger/parameters.ts";
import type { NodeConfig } from "../config/node-config.ts";
import {
  MAX_NODE_INFO_BYTES,
  openNodeInfo,
  type SignedNodeInfo,
  signNodeInfo,
} from "../identity/node-info.ts";
import type { Address } from "../ports.ts";
import { naming, readCredential } from "./credentials.ts";
import { readPrivateKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";
import { putFile } from "./whole-file.ts";

/** The info that a node last signed, if it has. Throws `NODE_INFO_INVALID`. */
export function storedInfo(folder: string, root: X509Certificate): SignedNodeInfo | undefined {
  const path = join(folder, LAYOUT.nodeInfo);
  if (!existsSync(path)) return undefined;
  const blob = readUserFile(path, MAX_NODE_INFO_BYTES);
  return naming(path, () => openNodeInfo(blob, root.toString()));
}

/** Whether an info still says what the configuration does. */
export function isUpToDate(info: SignedNodeInfo, config: NodeConfig): boolean {
  return isDeepStrictEqual(
    [info.name, info.addresses, info.notary?.validating, info.services, info.platformVersion],
    [
      config.myLegalName,
      publishedAddresses(config),
      config.notary?.validating,
      config.advertisedServices,
      PLATFORM_VERSION,
    ],
  );
}

/**
 * A node's info, signed and stored anew if it is out of date. Private keys are read only then.
 *
 * @param listedKey The key of the notary that the node serves. By default the one that it last claimed, or its own.
 */
export function currentInfo(
  folder: string,
  config: NodeConfig,
  root: X509Certificate,
  listedKey?: PublicKey,
): SignedNodeInfo {
  const stored = storedInfo(folder, root);
  const served = listedKey ?? stored?.notary?.key;
  if (stored !== undefined && isUpToDate(stored, config) && stored.notary?.key === served) return stored;
  const { key, chain } = readCredential(folder, "identity", config.myLegalName, root);
  const notary: Signer | undefined =
    config.notary && signerFromKeyObject(readPrivateKey(join(folder, LAYOUT.notaryKey)));
  const claims = {
    addresses: publishedAddresses(config),
    notary:
      notary && config.notary ? { key: served ?? notary.key, validating: config.notary.validating } : null,
    services: config.advertisedServices,
    platformVersion: PLATFORM_VERSION,
    // With the clock, a folder restored from a backup still outranks what peers hold.
    serial: Math.max((stored?.serial ?? 0) + 1, Date.now()),
  };
  const blob = signNodeInfo(claims, chain, [signerFromKeyObject(key), ...(notary ? [notary] : [])]);
  const info = openNodeInfo(blob, root.toString());
  putFile(join(folder, LAYOUT.nodeInfo), blob);
  return info;
}

function publishedAddresses({ p2pAddress, advertisedAddresses }: NodeConfig): readonly Address[] {
  return advertisedAddresses ?? (p2pAddress ? [p2pAddress] : []);
}
