import { fstatSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { readAttachmentFile } from "../compiler/attachment-file.ts";
import { type BuildResult, buildProject } from "../compiler/build.ts";
import { saveEditorFiles } from "../compiler/codegen/save-editor-files.ts";
import { compareAttachments } from "../compiler/compare.ts";
import { watchProject } from "../compiler/watch.ts";
import { readAttachment } from "../runtime/attachments/read-attachment.ts";
import { writeOutputFile } from "../runtime/documents/output-file.ts";
import { IndentureError } from "../runtime/errors.ts";
import { printableLines } from "../sdk/terminal/text.ts";
import type { PackingFlags } from "./commands/packing-options.ts";
import { printResult } from "./print.ts";
import { saveAttachment } from "./save-attachment.ts";

type BuildFlags = Omit<PackingFlags, "output">;
type OutputFlags = PackingFlags & { readonly component?: boolean };

async function build(folder: string, { allowType }: BuildFlags, fresh = false): Promise<BuildResult> {
  const result = await buildProject(folder, { allowTypes: allowType, fresh });
  for (const warning of result.warnings) console.error(printableLines(`warning: ${warning}`));
  return result;
}

/** Writes the attachment, or the component. */
export async function buildOnce(folder: string, flags: OutputFlags): Promise<BuildResult> {
  const result = await build(folder, flags);
  if (flags.component) {
    const component = await (await import("../compiler/component.ts")).componentOf(result.zip);
    writeOutputFile(flags.output, component);
    printResult(
      flags,
      { path: flags.output, size: component.length },
      `Wrote ${flags.output} (${component.length} bytes), a WebAssembly component`,
    );
  } else saveAttachment(result.zip, flags);
  return result;
}

/** Builds after each change. Only a folder with no project at the start ends it. */
export function buildOnChange(folder: string, flags: OutputFlags): Promise<never> {
  const output = resolve(flags.output);
  let isFirst = true;
  return watchProject(folder, {
    isOutput: (path) => path === output || /[\\/]generated\.ts$/.test(path) || isStandardOutput(path),
    async build() {
      try {
        saveEditorFiles(folder);
        return (await buildOnce(folder, flags)).sourceMap;
      } catch (error) {
        if (!(error instanceof IndentureError) || (isFirst && error.code === "PROJECT_NOT_FOUND"))
          throw error;
        console.error(printableLines(`error ${error.code}: ${error.message}`));
        return null;
      } finally {
        isFirst = false;
      }
    },
  });
}

/** As with `--json > builds.json`. */
function isStandardOutput(path: string): boolean {
  const output = fstatSync(process.stdout.fd);
  if (!output.isFile()) return false;
  const file = statSync(path, { throwIfNoEntry: false });
  return file?.ino === output.ino && file.dev === output.dev;
}

/** Prints whether a zip holds what the source gives, and returns that. */
export async function verifyBuild(folder: string, zipPath: string, flags: BuildFlags): Promise<boolean> {
  const given = readAttachment(readAttachmentFile(zipPath));
  const built = readAttachment((await build(folder, flags, true)).zip);
  const differences = compareAttachments(built, given);
  const same = differences.length === 0;
  const lines = [
    `${zipPath} ${same ? "holds" : "does not hold"} what ${folder} builds.`,
    ...differences.map(({ path, problem }) => `  ${path}: ${problem}`),
    `Attachment ${given.id}`,
    ...(given.id === built.id ? [] : [`The build's own id is ${built.id}`]),
    ...given.signers.map((key) => `Signed by ${key}`),
  ];
  printResult(
    flags,
    { same, id: given.id, builtId: built.id, signers: given.signers, differences },
    ...lines,
  );
  return same;
}
