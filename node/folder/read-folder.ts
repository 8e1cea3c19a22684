import { existsSync } from "node:fs";
import { join } from "node:path";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { keyFromKeyObject, type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { nearMiss } from "../../runtime/documents/file-names.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import { loadConfig, type NodeConfig } from "../config/node-config.ts";
import type { SignedNodeInfo } from "../identity/node-info.ts";
import { readCredential, readRoot } from "./credentials.ts";
import { privateKeyForm, readPrivateKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";
import { checkVersion, listedKeyOf } from "./membership.ts";
import { currentInfo } from "./own-info.ts";
import { readEpochs, readParametersFile } from "./parameter-files.ts";
import { readTls, type TlsCredentials } from "./read-tls.ts";

export interface NodeFolder {
  readonly folder: string;
  readonly config: NodeConfig;
  readonly identity: Signer;
  /** Null on a node that is no notary. */
  readonly notary: Signer | null;
  /** Whether the identity's file is encrypted, so that fresh keys must be too. */
  readonly encrypted: boolean;
  readonly networkRoot: PublicKey;
  readonly network: SignedParameters;
  /** The parameters of every epoch that the folder has kept. */
  readonly epochs: readonly SignedParameters[];
  /** In PEM form. */
  readonly rootCertificate: string;
  readonly nodeInfo: SignedNodeInfo;
  /** What peers see: the TLS certificate and then the node's CA, and the key, in PEM form. */
  readonly p2pTls: { readonly certificate: string; readonly key: string };
  /** Null where the API is plain HTTP. */
  readonly rpcTls: TlsCredentials | null;
}

/** Throws `NODE_NOT_FOUND` unless the folder is a node's. */
export function requireNode(folder: string): void {
  if (!existsSync(join(folder, LAYOUT.config))) {
    throw new IndentureError(
      "NODE_NOT_FOUND",
      `There is no ${LAYOUT.config} in ${folder}. ${nearMiss(join(folder, LAYOUT.config)) ?? 'Make a node with "indenture node init".'}`,
    );
  }
}

/** Reads and checks all that a node needs before it starts anything, and renews its info if that is out of date. */
export function readFolder(folder: string): NodeFolder {
  requireNode(folder);
  const config = loadConfig(join(folder, LAYOUT.config));
  if (config.zone && !existsSync(join(folder, LAYOUT.parameters))) {
    throw new IndentureError(
      "NOT_REGISTERED",
      `The node in ${folder} has not joined its zone. Run "indenture node register".`,
    );
  }
  const root = readRoot(folder);
  const networkRoot = keyFromKeyObject(root.publicKey);
  const network = readParametersFile(join(folder, LAYOUT.parameters), networkRoot);
  const notary = config.notary ? signerFromKeyObject(readPrivateKey(join(folder, LAYOUT.notaryKey))) : null;
  const epochs = readEpochs(folder, networkRoot);
  checkVersion(network);
  const notaryKey = notary ? listedKeyOf(notary, config, [network, ...epochs]) : undefined;
  const identity = readCredential(folder, "identity", config.myLegalName, root);
  const tls = readCredential(folder, "tls", config.myLegalName, root);
  return {
    folder,
    config,
    identity: signerFromKeyObject(identity.key),
    notary,
    encrypted: privateKeyForm(join(folder, LAYOUT.identityKey)) === "encrypted",
    networkRoot,
    network,
    epochs,
    rootCertificate: root.toString(),
    p2pTls: {
      certificate: tls.chain.join(""),
      key: tls.key.export({ type: "pkcs8", format: "pem" }).toString(),
    },
    rpcTls: config.rpcTls ? readTls(folder, config.rpcTls) : null,
    nodeInfo: currentInfo(folder, config, root, notaryKey),
  };
}
