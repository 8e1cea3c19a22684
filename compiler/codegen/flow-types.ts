import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { packagePath } from "../../runtime/package-root.ts";
import { readSource } from "../back-ends/back-end.ts";

const RELATIVE_IMPORT = /(?:from |import\()"(\.[^"]*)\.[jt]s"/g;

/** The declarations that `indenture/flows` needs, zod's among them, each with its place among a project's types. */
export function flowTypeFiles(): { from: string; to: string }[] {
  const zod = dirname(createRequire(import.meta.url).resolve("zod/package.json"));
  return [
    ...reachedFrom(packagePath("dist"), "sdk/flows/index.d.ts", "flows"),
    ...reachedFrom(zod, "index.d.ts", "zod"),
  ];
}

function reachedFrom(root: string, entry: string, folder: string): { from: string; to: string }[] {
  const files = new Set([join(root, entry)]);
  for (const file of files) {
    for (const [, path] of readSource(file).matchAll(RELATIVE_IMPORT))
      files.add(join(dirname(file), `${path}.d.ts`));
  }
  return [...files].map((from) => ({ from, to: join(folder, relative(root, from)) }));
}
