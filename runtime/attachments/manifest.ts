import { isUtf8 } from "node:buffer";
import { asBuffer } from "../codec/bytes.ts";
import { IndentureError, quoted } from "../errors.ts";
import { MAX_VERSION } from "../ledger/constraint.ts";
import { isContractName } from "../ledger/names.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import { readDeclaration } from "../schema/declaration/contract.ts";
import { DeclarationError, Entry, isPlainObject } from "../schema/declaration/entry.ts";
import type { ContractDeclaration } from "../schema/model.ts";
import { pathText } from "../schema/paths.ts";

/** An ordinary entry, so that signatures cover it. */
export const MANIFEST_PATH = "indenture/manifest.json";

export const CODE_PATHS = { wasm: "indenture/contract.wasm", javascript: "indenture/contract.js" } as const;

/** What runs an attachment's code. */
export type Engine = keyof typeof CODE_PATHS;

/** What an attachment says of itself. */
export interface Manifest {
  readonly name: string;
  readonly version: number;
  /** Null for a data attachment, which has a manifest only to carry its version. */
  readonly engine: Engine | null;
  readonly contracts: Readonly<Record<string, ContractDeclaration>>;
}

const FORMAT = 1;

export function encodeManifest({ name, version, engine, contracts }: Manifest): Uint8Array {
  const declared = Object.entries(contracts).map(([contract, each]) => [contract, withoutEmptyParts(each)]);
  const manifest = { format: FORMAT, name, version, engine, contracts: Object.fromEntries(declared) };
  return Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`);
}

function withoutEmptyParts(declaration: ContractDeclaration): Partial<ContractDeclaration> {
  return Object.fromEntries(Object.entries(declaration).filter(([, part]) => Object.keys(part).length > 0));
}

/**
 * Throws `ATTACHMENT_MALFORMED`, or `UNSUPPORTED_VERSION` for a later format. The checks are written out because
 * their words are part of the verdict.
 */
export function decodeManifest(bytes: Uint8Array): Manifest {
  const { format, name, version, engine, contracts, ...rest } = parseObject(bytes);
  if (typeof format === "number" && Number.isInteger(format) && format > FORMAT) {
    throw new IndentureError(
      "UNSUPPORTED_VERSION",
      `${MANIFEST_PATH} has format ${format}, and this release reads up to ${FORMAT}. Upgrade Indenture.`,
    );
  }
  if (format !== FORMAT) refuse(`must have "format": ${FORMAT}`);
  const [unknownKey] = Object.keys(rest);
  if (unknownKey !== undefined) refuse(`has the unknown key ${quoted(unknownKey)}`);
  if (typeof name !== "string" || name.length === 0 || name.length > 255)
    refuse("needs a name of 1 to 255 characters");
  if (typeof version !== "number" || !Number.isInteger(version) || version < 1 || version > MAX_VERSION) {
    refuse(`needs a version from 1 to ${MAX_VERSION}`);
  }
  if (engine !== null && engine !== "wasm" && engine !== "javascript") {
    refuse('needs an engine of "wasm", "javascript" or null');
  }
  if (!isPlainObject(contracts)) refuse("needs a map of contracts");
  const declared = Object.entries(contracts);
  if (declared.length > ATTACHMENT_LIMITS.contracts)
    refuse(`lists more than ${ATTACHMENT_LIMITS.contracts} contracts`);
  if ((engine === null) !== (declared.length === 0))
    refuse("must have both an engine and contracts, or neither");
  return { name, version, engine, contracts: Object.fromEntries(declared.map(checkContract)) };
}

function checkContract([name, declaration]: [string, unknown]): [string, ContractDeclaration] {
  if (!isContractName(name)) refuse(`lists ${quoted(name)}, which is not a contract name such as "demo.Iou"`);
  try {
    return [name, readDeclaration(new Entry(declaration))];
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
    const place = error.path.length === 0 ? "" : ` at ${pathText(error.path)}`;
    return refuse(`declares ${name} wrongly${place}: ${error.message}`);
  }
}

function parseObject(bytes: Uint8Array): Readonly<Record<string, unknown>> {
  if (bytes.length > ATTACHMENT_LIMITS.manifestBytes)
    refuse(`is larger than ${ATTACHMENT_LIMITS.manifestBytes} bytes`);
  if (!isUtf8(bytes)) refuse("is not UTF-8");
  let parsed: unknown;
  try {
    parsed = JSON.parse(asBuffer(bytes).toString("utf8"));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return isPlainObject(parsed) ? parsed : refuse("is not a JSON object");
}

function refuse(problem: string): never {
  throw new IndentureError("ATTACHMENT_MALFORMED", `${MANIFEST_PATH} ${problem}.`);
}
