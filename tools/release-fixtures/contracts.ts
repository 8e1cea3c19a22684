/** The fixtures that need no node: a project, a scenario on ready-made zips, and what each zip holds. */
import { generateKeyPairSync } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseDocument } from "yaml";
import { signAttachment } from "../../compiler/signing/sign.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { ed25519Signer, type Signer, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { buildAttachments } from "../../sdk/scenario/attachments.ts";
import { loadScenario } from "../../sdk/scenario/file/load.ts";
import { runScenario } from "../../sdk/scenario/run.ts";

/** Its scenario has JavaScript, WebAssembly and data attachments, file constraints, and a clock of its own. */
const PROJECT = packagePath("contracts/commercial-paper");

/** Writes them into the folder, and gives what a later release must find. */
export async function recordContracts(folder: string): Promise<object> {
  for (const file of ["indenture.yaml", "contract.ts"])
    cpSync(join(PROJECT, file), join(folder, "project", file));

  const source = join(PROJECT, "scenario.yaml");
  const built = await buildAttachments(loadScenario(source).attachments);
  const zips = new Map([...built].map(([name, { zip }]) => [name, zip]));
  const scenario = parseDocument(readFileSync(source, "utf8"));
  scenario.set(
    "attachments",
    Object.fromEntries([...zips.keys()].map((name) => [name, { zip: pathOf(name) }])),
  );
  writeFileSync(join(folder, "scenario.yaml"), scenario.toString({ lineWidth: 110 }));

  zips.set("signed-by-two", await signedCopy(zips, "paper", [ed25519Signer(), p256Signer()]));
  zips.set("signed-with-rsa", await signedCopy(zips, "unsigned", [rsaSigner()]));
  mkdirSync(join(folder, "attachments"));
  for (const [name, zip] of zips) writeFileSync(join(folder, pathOf(name)), zip);

  const results = await runScenario(join(folder, "scenario.yaml"));
  const failed = results.find(({ passed }) => !passed);
  if (failed !== undefined) throw new Error(`The scenario fails at "${failed.name}": ${failed.message}`);
  return {
    attachments: Object.fromEntries([...zips].map(([name, zip]) => [pathOf(name), contentsOf(zip)])),
    projectZip: pathOf("paper"),
    scenario: results.map(({ name, id, verdict, code, gas }) => ({ name, id, verdict, code, gas })),
  };
}

/** All that is read from a zip, with each file as its hash. */
export function contentsOf(zip: Uint8Array): object {
  const { id, files, contracts, signers, version } = readAttachment(zip);
  const hashes = Object.fromEntries([...files].map(([path, bytes]) => [path, sha256(bytes)]));
  return { id, files: hashes, contracts, signers, version };
}

function pathOf(name: string): string {
  return `attachments/${name}.zip`;
}

function signedCopy(
  zips: ReadonlyMap<string, Uint8Array>,
  name: string,
  signers: Signer[],
): Promise<Uint8Array> {
  const zip = zips.get(name);
  if (zip === undefined) throw new Error(`The scenario has no attachment named ${name}.`);
  return signAttachment(zip, signers);
}

function p256Signer(): Signer {
  return signerFromKeyObject(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);
}

function rsaSigner(): Signer {
  return signerFromKeyObject(generateKeyPairSync("rsa", { modulusLength: 3072 }).privateKey);
}
