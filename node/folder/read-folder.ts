import { existsSync } from "node:fs";
import { join } from "node:path";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { keyFromKeyObject, type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { openParameters, PLATFORM_VERSION, type SignedParameters } from "../../runtime/ledger/parameters.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { loadConfig, type NodeConfig } from "../config/node-config.ts";
import { privateKeyForm, readPrivateKey, readPublicKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";
import { readTls, type TlsCredentials } from "./read-tls.ts";

export interface NodeFolder {
  readonly config: NodeConfig;
  readonly identity: Signer;
  /** Null on a node that is no notary. */
  readonly notary: Signer | null;
  /** Whether the identity's file is encrypted, so that fresh keys must be too. */
  readonly encrypted: boolean;
  readonly networkRoot: PublicKey;
  readonly network: SignedParameters;
  /** Null where the API is plain HTTP. */
  readonly rpcTls: TlsCredentials | null;
}

const MAX_PARAMETERS_BYTES = 16 * MIB;

/** Throws `NODE_NOT_FOUND` unless the folder is a node's. */
export function requireNode(folder: string): void {
  if (!existsSync(join(folder, LAYOUT.config))) {
    throw new IndentureError(
      "NODE_NOT_FOUND",
      `There is no ${LAYOUT.config} in ${folder}. Make a node with "indenture node init".`,
    );
  }
}

/** Reads and checks all that a node needs before it starts anything. */
export function readFolder(folder: string): NodeFolder {
  requireNode(folder);
  const signerIn = (name: string): Signer => signerFromKeyObject(readPrivateKey(join(folder, name)));
  const config = loadConfig(join(folder, LAYOUT.config));
  const networkRoot = keyFromKeyObject(readPublicKey(join(folder, LAYOUT.networkRoot)));
  const network = openParameters(
    readUserFile(join(folder, LAYOUT.parameters), MAX_PARAMETERS_BYTES),
    networkRoot,
  );
  const notary = config.notary === undefined ? null : signerIn(LAYOUT.notaryKey);
  checkMembership(config, notary, network);
  const rpcTls = config.rpcTls ? readTls(folder, config.rpcTls) : null;
  const encrypted = privateKeyForm(join(folder, LAYOUT.identityKey)) === "encrypted";
  return { encrypted, rpcTls, config, identity: signerIn(LAYOUT.identityKey), notary, networkRoot, network };
}

function checkMembership(config: NodeConfig, notary: Signer | null, { parameters }: SignedParameters): void {
  if (parameters.minimumPlatformVersion > PLATFORM_VERSION) {
    throw new IndentureError(
      "UNSUPPORTED_VERSION",
      `The network requires platform version ${parameters.minimumPlatformVersion}, and this release has ${PLATFORM_VERSION}. Upgrade Indenture.`,
    );
  }
  if (notary === null) return;
  const listed = parameters.notaries.find(({ key }) => key === notary.key);
  if (listed?.validating === config.notary?.validating) return;
  const found = listed
    ? `list it with "validating: ${listed.validating}"`
    : `do not list the key in ${LAYOUT.notaryKey}`;
  throw new IndentureError(
    "CONFIG_INVALID",
    `${LAYOUT.config} makes this node a notary, but the network parameters ${found}.`,
  );
}
