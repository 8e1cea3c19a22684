import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import {
  APP_FILES,
  APP_FORMAT,
  type AppManifest,
  type BuiltApp,
  contractPath,
  readAppManifest,
  readBuiltApp,
} from "../runtime/apps/built-app.ts";
import { sha256 } from "../runtime/crypto/hash.ts";
import { writeOutputFile } from "../runtime/documents/output-file.ts";
import { readUserFile } from "../runtime/documents/text.ts";
import { IndentureError, itemAt } from "../runtime/errors.ts";
import { ATTACHMENT_LIMITS } from "../runtime/profile/limits.ts";
import { loadSourceApp } from "./apps/app-file.ts";
import { cached, type Made } from "./apps/build-cache.ts";

/** Where `buildApp` writes. */
export interface AppBuildOptions {
  /** The built app's folder: new, empty, or an earlier build. By default `build`, in the app's folder. */
  readonly output?: string | undefined;
  /** A folder that keeps each contract and bundle until its sources change. None by default. */
  readonly cache?: string | undefined;
}

/** An app that has just been built. */
export interface AppBuildResult extends BuiltApp {
  /** Each begins with its file and line. */
  readonly warnings: readonly string[];
}

/**
 * Builds the app whose `app.yaml` is in a folder. Throws `APP_NOT_FOUND`, `APP_INVALID`, `FILE_EXISTS`, or as
 * `buildProject` does, and then an earlier build is left as it was.
 *
 * @example
 * const { folder, contracts } = await buildApp("./vouchers");
 */
export async function buildApp(
  folder: string,
  { output = join(folder, "build"), cache }: AppBuildOptions = {},
): Promise<AppBuildResult> {
  const { name, contracts, flows } = loadSourceApp(folder);
  const earlier = earlierContracts(output);
  // The compilers are loaded only on a miss.
  const parts: Made[] = [];
  for (const { path, isProject } of contracts) {
    const make = async (): Promise<Made> => (await import("./apps/build-contract.ts")).buildContract(path);
    parts.push(isProject ? await cached(cache, path, make) : await readyContract(path));
  }
  const zips = new Map(parts.map(({ outputs }) => [String(sha256(itemAt(outputs, 0))), itemAt(outputs, 0)]));
  const bundle =
    flows === null
      ? undefined
      : await cached(cache, flows, async () => (await import("./apps/bundle-flows.ts")).bundleFlows(flows));

  for (const [id, zip] of zips) update(contractPath(output, id), zip);
  for (const [index, file] of [APP_FILES.script, APP_FILES.sourceMap].entries()) {
    if (bundle === undefined) rmSync(join(output, file), { force: true });
    else update(join(output, file), itemAt(bundle.outputs, index));
  }
  const manifest: AppManifest = {
    format: APP_FORMAT,
    name,
    contracts: [...zips.keys()],
    hasFlows: bundle !== undefined,
  };
  update(join(output, APP_FILES.manifest), Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
  for (const id of earlier) if (!zips.has(id)) rmSync(contractPath(output, id), { force: true });
  return { ...readBuiltApp(output), warnings: [...parts, bundle].flatMap((made) => made?.warnings ?? []) };
}

/** Byte for byte, so that its signatures and its hash stand. */
async function readyContract(path: string): Promise<Made> {
  const zip = readUserFile(path, ATTACHMENT_LIMITS.zippedBytes);
  const { readAttachment } = await import("../runtime/attachments/read-attachment.ts");
  try {
    if (readAttachment(zip).manifest === null)
      throw new IndentureError("APP_INVALID", "It holds no contract.");
  } catch (error) {
    throw error instanceof IndentureError
      ? new IndentureError(error.code, `${path}: ${error.message}`)
      : error;
  }
  return { outputs: [zip], warnings: [], inputs: [path] };
}

function earlierContracts(output: string): readonly string[] {
  if (existsSync(join(output, APP_FILES.manifest))) return readAppManifest(output).contracts;
  if (!existsSync(output) || (statSync(output).isDirectory() && readdirSync(output).length === 0)) return [];
  throw new IndentureError(
    "FILE_EXISTS",
    `${output} exists and is not a built app, so nothing was written. Choose another folder.`,
  );
}

function update(path: string, bytes: Uint8Array): void {
  if (!existsSync(path) || !readFileSync(path).equals(bytes)) writeOutputFile(path, bytes);
}
