/** Reads the planted bugs, and writes the projects that hold them. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { z } from "zod";

/** From the repository's root. */
const SUITE = "test/fuzz-suite";

export const LANGUAGES = ["typescript", "assemblyscript"] as const;
export type Language = (typeof LANGUAGES)[number];

const replacement = z.tuple([z.string(), z.string()]);
const bugSchema = z.strictObject({
  name: z.string(),
  base: z.string(),
  crash: z.boolean().default(false),
  typescript: replacement,
  assemblyscript: replacement,
});
export type Bug = z.infer<typeof bugSchema>;

export function readBugs(): Bug[] {
  return z.array(bugSchema).parse(parse(readFileSync(join(SUITE, "bugs.yaml"), "utf8")));
}

export function baseSource(base: string, language: Language): string {
  return readFileSync(join(SUITE, base, `${language}.ts`), "utf8");
}

/** Throws unless the correct text occurs exactly once. */
export function plantedSource(bug: Bug, language: Language): string {
  const [correct, faulty] = bug[language];
  const pieces = baseSource(bug.base, language).split(correct);
  if (pieces.length === 2) return pieces.join(faulty);
  throw new Error(
    `${bug.name}: "${correct}" occurs ${pieces.length - 1} times in ${bug.base}/${language}.ts.`,
  );
}

/** Writes a base's project under `root`, with this source, and gives its folder. */
export function writeProject(root: string, base: string, language: Language, source: string): string {
  cpSync(SUITE, root, { recursive: true });
  const folder = join(root, base);
  const contracts = readFileSync(join(folder, "contracts.yaml"), "utf8");
  const head = `name: ${base}\nversion: 1\nlanguage: ${language}\nentry: ${language}.ts\n`;
  writeFileSync(join(folder, "indenture.yaml"), head + contracts);
  writeFileSync(join(folder, `${language}.ts`), source);
  return folder;
}
