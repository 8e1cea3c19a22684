/** Joins a zone through its doorman. Each step does only what is missing, so a rerun resumes. */
import type { KeyObject, X509Certificate } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readZippedFiles } from "../../../runtime/attachments/zipped-files.ts";
import { keyFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { readPemFile, readUserFile } from "../../../runtime/documents/text.ts";
import { codeOf, IndentureError, messageOf } from "../../../runtime/errors.ts";
import { KIB } from "../../../runtime/profile/limits.ts";
import { loadConfig } from "../../config/node-config.ts";
import { CERTIFIED, naming, readRoot } from "../../folder/credentials.ts";
import { certifyNode, makeNodeKeys } from "../../folder/enrol.ts";
import { readPrivateKey } from "../../folder/key-files.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { lockFolder } from "../../folder/lock.ts";
import { currentInfo } from "../../folder/own-info.ts";
import { readParametersFile, writeEpochs } from "../../folder/parameter-files.ts";
import { requireNode } from "../../folder/read-folder.ts";
import { putFile } from "../../folder/whole-file.ts";
import { issueForRole, makeSigningRequest, type NamedKey } from "../../identity/authority.ts";
import type { SignedNodeInfo } from "../../identity/node-info.ts";
import { parseCertificate, verifyChain } from "../../identity/peer-certificate.ts";
import { type AskZone, reasonIn, waitMsOf, zoneClient } from "./zone-client.ts";
import { ZoneCopy } from "./zone-copy.ts";

/** How to register. */
export interface RegisterOptions {
  /** Takes a line of news for the operator. */
  readonly report?: (news: string) => void;
  readonly signal?: AbortSignal;
}

const REQUEST_ID = /^[\w-]{1,128}$/;

/** Makes a folder that holds a `node.yaml` ready to start, and gives the node's name. Throws `REGISTRATION_REJECTED`. */
export async function registerNode(
  folder: string,
  rootFile: string,
  options: RegisterOptions = {},
): Promise<string> {
  requireNode(folder);
  const config = loadConfig(join(folder, LAYOUT.config));
  if (config.zone === undefined)
    throw new IndentureError("CONFIG_INVALID", `${LAYOUT.config} names no zone. Add "zone: { url: … }".`);
  const pem = readPemFile(rootFile, 64 * KIB);
  const root = naming(rootFile, () => parseCertificate(pem));
  const name = config.myLegalName;
  const unlock = lockFolder(folder);
  try {
    const missing = Object.values(CERTIFIED).filter(({ chain }) => !existsSync(join(folder, chain)));
    if (missing.length < Object.keys(CERTIFIED).length && !readRoot(folder).raw.equals(root.raw))
      throw new IndentureError("CERTIFICATE_INVALID", `${folder} belongs to a network with another root.`);
    const ask = zoneClient(config.zone.url, options.signal);
    const copy = new ZoneCopy(folder, keyFromKeyObject(root.publicKey));
    // A wrong root or address shows here, before anybody is asked to approve.
    await copy.fetchMap(ask);
    makeNodeKeys(folder, config.notary !== undefined);
    if (missing.length > 0) {
      const authority = { name, key: readPrivateKey(join(folder, LAYOUT.authorityKey)) };
      const zip = await awaitApproval(folder, authority, ask, options);
      const admitted = checkedAuthority(zip, authority, root);
      putFile(join(folder, LAYOUT.networkRoot), root.toString());
      certifyNode(folder, name, () => admitted);
    }
    const info = currentInfo(folder, config, root);
    await takeParameters(folder, copy, ask, info, root.publicKey);
    // The zone's operator needs a notary's info before that node can start.
    if (info.notary !== null) await ask({ path: "/network-map/publish", body: info.blob });
    return name;
  } finally {
    unlock();
  }
}

async function requestId(path: string, authority: NamedKey, ask: AskZone): Promise<string> {
  const stored = existsSync(path) ? readUserFile(path, KIB).toString().trim() : "";
  if (REQUEST_ID.test(stored)) return stored;
  const id = (await ask({ path: "/certificate", body: makeSigningRequest(authority) })).body
    .toString()
    .trim();
  if (!REQUEST_ID.test(id))
    throw new IndentureError("ZONE_ANSWER_INVALID", "The doorman gave no request id.");
  putFile(path, `${id}\n`);
  return id;
}

async function awaitApproval(
  folder: string,
  authority: NamedKey,
  ask: AskZone,
  { report, signal }: RegisterOptions,
): Promise<Buffer> {
  const path = join(folder, LAYOUT.zoneRequest);
  const id = await requestId(path, authority, ask);
  let last = "";
  for (;;) {
    const answer = await ask({ path: `/certificate/${id}`, alsoExpected: 403 }).catch((error: unknown) => {
      if (codeOf(error) === "ZONE_UNREACHABLE") return messageOf(error);
      rmSync(path);
      throw error;
    });
    const isDown = typeof answer === "string";
    if (!isDown && answer.status === 200) return answer.body;
    if (!isDown && answer.status === 403) {
      // So that a corrected name makes a new request.
      rmSync(path);
      throw new IndentureError(
        "REGISTRATION_REJECTED",
        `The zone rejected request ${id}: ${reasonIn(answer)}.`,
      );
    }
    const news = isDown ? answer : `Request ${id} waits for the zone's operator.`;
    if (news !== last) report?.(news);
    last = news;
    await sleep(isDown ? waitMsOf(null) : answer.waitMs, undefined, { signal });
  }
}

/** The zip's own copy of the root counts for nothing. */
function checkedAuthority(zip: Buffer, authority: NamedKey, root: X509Certificate): X509Certificate {
  const file = readZippedFiles(zip).find(({ name }) => name === "node-ca.pem");
  const admitted = parseCertificate(file?.content ?? "");
  if (!admitted.checkPrivateKey(authority.key))
    throw new IndentureError("CERTIFICATE_INVALID", "The doorman's certificate is for another node's key.");
  // A trial certificate shows that peers will accept those made under this one.
  verifyChain([issueForRole(authority, authority, "tls"), admitted], root, "tls");
  return admitted;
}

/** A node that could start keeps its parameters, so that registering again is no way round accepting an update. */
async function takeParameters(
  folder: string,
  copy: ZoneCopy,
  ask: AskZone,
  { notary }: SignedNodeInfo,
  root: KeyObject,
): Promise<void> {
  const { map } = await copy.fetchMap(ask);
  await copy.fetchParameters(map, ask);
  const path = join(folder, LAYOUT.parameters);
  const held = existsSync(path) ? readParametersFile(path, keyFromKeyObject(root)) : undefined;
  if (held && (notary === null || held.parameters.notaries.some(({ key }) => key === notary.key))) return;
  const current = copy.parameters.items.get(map.parameters);
  if (current !== undefined) writeEpochs(folder, [], current);
}
