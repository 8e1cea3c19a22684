import { execFile } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { APP_FILES, type BuiltApp, readBuiltApp } from "../../runtime/apps/built-app.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { pathFrom } from "../../runtime/documents/file-names.ts";
import { suggestion } from "../../runtime/documents/suggest.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { LAYOUT } from "../folder/layout.ts";

const SHIPPED = packagePath("dist", "apps");
const BUILD_TIMEOUT_MS = 300_000;

/**
 * The apps that a node's `apps:` names, then the others in its apps folder. A source app is built first. Throws
 * `APP_NOT_FOUND`, `APP_INVALID`, or the build's error.
 */
export async function findApps(
  nodeFolder: string,
  entries: readonly string[],
  signal?: AbortSignal,
): Promise<BuiltApp[]> {
  const open = async (folders: readonly string[]): Promise<BuiltApp[]> => {
    const apps = new Map<string, BuiltApp>();
    for (const folder of new Set(folders)) {
      const isSource = existsSync(join(folder, APP_FILES.source));
      const app = readBuiltApp(isSource ? await buildApart(folder, nodeFolder, signal) : folder);
      if (apps.has(app.name))
        throw new IndentureError("APP_INVALID", `${folder} is a second app named ${app.name}. Remove one.`);
      apps.set(app.name, app);
    }
    return [...apps.values()];
  };
  const named = await open(entries.map((entry) => locate(entry, nodeFolder)));
  const copies = resolve(nodeFolder, LAYOUT.apps);
  const copied = await open(appsIn(copies).map((name) => join(copies, name)));
  return [...named, ...copied.filter((copy) => !named.some(({ name }) => name === copy.name))];
}

/** The folder of a shipped app, or of a path from `nodeFolder`. Throws `APP_NOT_FOUND`. */
export function locate(entry: string, nodeFolder: string): string {
  const shipped = appsIn(SHIPPED);
  if (shipped.includes(entry)) return join(SHIPPED, entry);
  const folder = resolve(pathFrom(nodeFolder, entry));
  if (isApp(folder)) return folder;
  throw new IndentureError(
    "APP_NOT_FOUND",
    `${quoted(entry)} is not a shipped app, and ${folder} has no ${APP_FILES.source} or ${APP_FILES.manifest}. ${suggestion(entry, shipped)}`,
  );
}

function appsIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => !name.startsWith(".") && isApp(join(folder, name))).sort();
}

function isApp(folder: string): boolean {
  return [APP_FILES.source, APP_FILES.manifest].some((name) => existsSync(join(folder, name)));
}

/** The compiler would stay in memory for good, so another process runs it. Gives the built app's folder. */
export function buildApart(
  source: string,
  nodeFolder: string,
  signal: AbortSignal | undefined,
): Promise<string> {
  const cache = resolve(nodeFolder, LAYOUT.appBuilds);
  const output = join(cache, sha256(Buffer.from(source)).slice(0, 16));
  const args = [packagePath("dist/cli/main.js"), "app", "build", source, "-o", output, "--cache", cache];
  return new Promise((succeed, fail) => {
    execFile(process.execPath, args, { signal, timeout: BUILD_TIMEOUT_MS }, (error, _, stderr) => {
      if (error === null) return succeed(output);
      if (signal?.aborted) return fail(signal.reason);
      const [, code = "BUILD_FAILED", message = error.message] =
        /^error ([A-Z_]+): ([\s\S]+)/m.exec(stderr) ?? [];
      fail(new IndentureError(code, message.trim()));
    });
  });
}
