/** Whether a node, as it is configured, can run under a network's parameters. */
import { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { PLATFORM_VERSION, type SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { NodeConfig } from "../config/node-config.ts";
import { LAYOUT } from "./layout.ts";

/** Throws unless this release, so configured, can run under the parameters. */
export function checkMembership(config: NodeConfig, notary: Signer | null, network: SignedParameters): void {
  checkVersion(network);
  if (notary !== null) listedKeyOf(notary, config, [network]);
}

/** Throws `UNSUPPORTED_VERSION` where the network needs a later release. */
export function checkVersion({ parameters }: SignedParameters): void {
  if (parameters.minimumPlatformVersion > PLATFORM_VERSION) {
    throw new IndentureError(
      "UNSUPPORTED_VERSION",
      `The network requires platform version ${parameters.minimumPlatformVersion}, and this release has ${PLATFORM_VERSION}. Upgrade Indenture.`,
    );
  }
}

/** A notary that only an earlier epoch lists still runs, to answer for what it has committed. */
export function listedKeyOf(
  notary: Signer,
  config: NodeConfig,
  epochs: readonly SignedParameters[],
): PublicKey {
  const listed = epochs
    .toSorted((left, right) => right.parameters.epoch - left.parameters.epoch)
    .flatMap(({ parameters }) => parameters.notaries)
    .find(({ key }) => leavesOf(key).includes(notary.key));
  if (listed !== undefined && listed.key !== notary.key && config.notary?.serviceLegalName !== listed.name) {
    throw new IndentureError(
      "CONFIG_INVALID",
      `This node is one of several that serve ${listed.name}. Set notary.serviceLegalName to that in ${LAYOUT.config}.`,
    );
  }
  if (listed !== undefined && listed.validating === config.notary?.validating) return listed.key;
  const found = listed
    ? `list it with "validating: ${listed.validating}"`
    : `do not list the key in ${LAYOUT.notaryKey}`;
  throw new IndentureError(
    "CONFIG_INVALID",
    `${LAYOUT.config} makes this node a notary, but the network parameters ${found}.`,
  );
}
