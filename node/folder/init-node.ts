import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Scalar, stringify } from "yaml";
import type { z } from "zod";
import { signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../runtime/ledger/parameters.ts";
import { loadConfig } from "../config/node-config.ts";
import { PASSWORD, USERNAME } from "../config/rpc-users.ts";
import { issueRoot, rootOf } from "../identity/authority.ts";
import { enrol, makeKey } from "./enrol.ts";
import { readPrivateKey } from "./key-files.ts";
import { LAYOUT } from "./layout.ts";
import { currentInfo } from "./own-info.ts";
import { PRIVATE, putFile } from "./whole-file.ts";

/** How to set up a development node. */
export interface InitOptions {
  /** On loopback. With 0, the system picks one at each start. */
  readonly port: number;
  /** `admin` by default. */
  readonly username?: string;
  /** Random by default. */
  readonly password?: string;
  /** As `apps` in `node.yaml`. None by default. */
  readonly apps?: readonly string[];
}

/** The login of a new node's one user. */
export interface Login {
  readonly username: string;
  readonly password: string;
}

const LEGAL_NAME = "O=Development, L=London, C=GB";
const PARTS = [
  LAYOUT.config,
  LAYOUT.keys,
  LAYOUT.parameters,
  LAYOUT.networkRoot,
  LAYOUT.certificates,
  LAYOUT.nodeInfo,
  LAYOUT.epochs,
  LAYOUT.lock,
  LAYOUT.database,
];

/**
 * Makes a one-node development ledger that is its own notary. Throws `FILE_EXISTS` where the folder holds any
 * part of a node, and leaves nothing behind if it fails.
 */
export function initNode(folder: string, options: InitOptions): Login {
  const { port, username = "admin", password = randomBytes(16).toString("hex") } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new IndentureError("CONFIG_INVALID", "The port must be a whole number from 0 to 65535.");
  checkLogin(USERNAME, username);
  checkLogin(PASSWORD, password);
  const present = PARTS.find((name) => existsSync(join(folder, name)));
  if (present !== undefined) {
    throw new IndentureError(
      "FILE_EXISTS",
      `${join(folder, present)} exists, and a node is never overwritten. Use "indenture node start", or choose another folder.`,
    );
  }
  writeAll(folder, configText(port, { username, password }, options.apps ?? []));
  return { username, password };
}

function checkLogin(rule: z.ZodString, text: string): void {
  const problem = rule.safeParse(text).error?.issues[0]?.message;
  if (problem !== undefined)
    throw new IndentureError("CONFIG_INVALID", `The login cannot be used: ${problem}.`);
}

function foundNetwork(folder: string, configuration: string): void {
  makeKey(join(folder, LAYOUT.networkRootKey));
  const root = rootOf(readPrivateKey(join(folder, LAYOUT.networkRootKey)));
  const certificate = issueRoot(root);
  putFile(join(folder, LAYOUT.networkRoot), certificate.toString());
  enrol(folder, LEGAL_NAME, true, root);
  putFile(join(folder, LAYOUT.lock), "", PRIVATE);
  putFile(join(folder, LAYOUT.config), configuration, PRIVATE);
  const { name, notary } = currentInfo(folder, loadConfig(join(folder, LAYOUT.config)), certificate);
  const parameters = {
    ...DEFAULT_PARAMETERS,
    notaries: notary ? [{ name, ...notary }] : [],
    allowAlways: true,
  };
  putFile(join(folder, LAYOUT.parameters), signParameters(parameters, signerFromKeyObject(root.key)).blob);
}

function configText(port: number, { username, password }: Login, apps: readonly string[]): string {
  const config = {
    myLegalName: LEGAL_NAME,
    rpcAddress: `127.0.0.1:${port}`,
    devMode: true,
    rpcUsers: [{ username: exactly(username), password: exactly(password), permissions: ["ALL"] }],
    notary: { validating: true },
    apps,
  };
  return stringify(config, { lineWidth: 0 });
}

/** Outside quotes, the reader takes a curly quote or a no-break space for a slip. */
function exactly(text: string): Scalar {
  const scalar = new Scalar(text);
  if (/[^ -~]/.test(text)) scalar.type = Scalar.QUOTE_DOUBLE;
  return scalar;
}

function writeAll(folder: string, configuration: string): void {
  let made: readonly string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    // Of two commands that race for one folder, only one can make this.
    mkdirSync(join(folder, LAYOUT.keys), { mode: 0o700 });
    made = PARTS;
    foundNetwork(folder, configuration);
  } catch (error) {
    for (const name of made) rmSync(join(folder, name), { recursive: true, force: true });
    throw new IndentureError(
      "FILE_UNWRITABLE",
      `A node cannot be made in ${folder}: ${messageOf(error).replace(/\.$/, "")}.`,
    );
  }
}
