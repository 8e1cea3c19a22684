import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildApp } from "../compiler/app.ts";
import { APP_FILES } from "../runtime/apps/built-app.ts";

/** Turns apps as a test names them into entries for `node.yaml`. Each source app is built once, under `folder`. */
export function builtApps(folder: string): (apps: readonly string[]) => Promise<string[]> {
  const outputs = new Map<string, string>();
  const entryOf = async (app: string): Promise<string> => {
    const path = resolve(app);
    if (existsSync(join(path, APP_FILES.manifest))) return path;
    if (!existsSync(join(path, APP_FILES.source))) return app;
    const output =
      outputs.get(path) ?? (await buildApp(path, { output: join(folder, String(outputs.size)) })).folder;
    outputs.set(path, output);
    return output;
  };
  return async (apps) => {
    const entries: string[] = [];
    for (const app of apps) entries.push(await entryOf(app));
    return entries;
  };
}
