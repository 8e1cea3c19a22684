import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { writeOutputFile } from "../../runtime/documents/output-file.ts";
import { packagePath } from "../../runtime/package-root.ts";

/** What one step of a build has made. */
export interface Made {
  readonly outputs: readonly Uint8Array[];
  readonly warnings: readonly string[];
  /** The files and folders on which it depends. */
  readonly inputs: readonly string[];
}

const ENTRY = z.object({
  digest: z.string(),
  inputs: z.array(z.string()),
  warnings: z.array(z.string()),
  outputs: z.array(z.base64().transform((text) => Buffer.from(text, "base64"))),
});

/** The compiler's own code, and the list of its pinned libraries. */
const TOOLCHAIN = ["package.json", "dist/compiler", "dist/runtime"];
let knownDigest: string | undefined;

/** Changes whenever the compiler does. */
export function toolchainDigest(): string {
  knownDigest ??= digestOf(
    "",
    TOOLCHAIN.map((part) => packagePath(part)),
  );
  return knownDigest;
}

/** Gives what `make` gave last time for this path, unless the contents of an input or the compiler have changed. */
export async function cached(
  cache: string | undefined,
  path: string,
  make: () => Promise<Made>,
): Promise<Made> {
  if (cache === undefined) return make();
  const file = join(cache, `${digestOf(resolve(path), [])}.json`);
  const entry = readEntry(file);
  if (entry !== undefined && entry.digest === digestOf(toolchainDigest(), entry.inputs)) return entry;
  const startedMs = Date.now();
  const made = await make();
  const inputs = made.inputs.map((input) => resolve(input));
  const digest = digestOf(toolchainDigest(), inputs);
  // A file saved during the build may have been read before that.
  if (inputs.flatMap(filesAt).some((input) => Math.floor(statSync(input).mtimeMs) > startedMs)) return made;
  const outputs = made.outputs.map((bytes) => Buffer.from(bytes).toString("base64"));
  writeOutputFile(file, JSON.stringify({ digest, inputs, warnings: made.warnings, outputs }));
  return made;
}

/** A missing or damaged entry is only a miss. */
function readEntry(file: string): z.output<typeof ENTRY> | undefined {
  try {
    return ENTRY.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return undefined;
  }
}

function digestOf(seed: string, paths: readonly string[]): string {
  const hash = createHash("sha256").update(seed);
  for (const file of paths.flatMap(filesAt)) {
    const bytes = readFileSync(file);
    hash.update(JSON.stringify([file, bytes.length])).update(bytes);
  }
  return hash.digest("hex");
}

function filesAt(path: string): string[] {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesAt(join(path, name)));
}
