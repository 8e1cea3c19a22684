import { existsSync } from "node:fs";
import { extname, isAbsolute, join, posix } from "node:path";
import { z } from "zod";
import type { Manifest } from "../../runtime/attachments/manifest.ts";
import { nearMiss, spellingOnDisk } from "../../runtime/documents/file-names.ts";
import { PATH, strictMap, wholeNumber } from "../../runtime/documents/shapes.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { MAX_VERSION } from "../../runtime/ledger/constraint.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import { ATTACHMENT_LIMITS } from "../../runtime/profile/limits.ts";
import { declarationIn } from "./declaration.ts";
import { existingPath } from "./existing-path.ts";

export const PROJECT_FILE = "indenture.yaml";

const LANGUAGES = ["typescript", "javascript", "assemblyscript", "wasm"] as const;

export type Language = (typeof LANGUAGES)[number];

const SCRIPT_EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];

const ENTRY_EXTENSIONS: Readonly<Record<Language, readonly string[]>> = {
  typescript: SCRIPT_EXTENSIONS,
  javascript: SCRIPT_EXTENSIONS,
  assemblyscript: [".ts"],
  wasm: [".wasm", ".wat"],
};

/** A project file that has been checked. Its paths are relative to `folder`, with `/` between their parts. */
export interface Project extends Omit<Manifest, "engine"> {
  readonly folder: string;
  readonly language: Language;
  readonly entry: string;
  readonly files: readonly string[];
}

const relativePath = PATH.transform(posix.normalize).refine(
  (path) => !isAbsolute(path),
  "expected a path relative to the project's folder",
);

export const PROJECT = strictMap({
  name: z.string().normalize("NFC").min(1).max(255),
  version: wholeNumber(1, MAX_VERSION),
  language: z.enum(LANGUAGES),
  entry: relativePath,
  files: z.array(relativePath).nullish(),
  contracts: z.record(z.string(), z.unknown(), 'expected a map such as "demo.Iou: {}"'),
});

/** Reads a folder's project file. Throws `PROJECT_NOT_FOUND`, or `PROJECT_INVALID` with the line. */
export function loadProject(folder: string): Project {
  const path = join(folder, PROJECT_FILE);
  if (!existsSync(path)) {
    throw new IndentureError(
      "PROJECT_NOT_FOUND",
      `${path} does not exist. ${nearMiss(path) ?? `Name the folder that holds ${PROJECT_FILE}.`}`,
    );
  }
  const document = YamlDocument.load(path, { code: "PROJECT_INVALID", exactNumbers: true });
  const { entry, files, contracts, ...fields } = document.parse(PROJECT);
  const project: Project = {
    ...fields,
    folder,
    entry: spellingOnDisk(folder, entry),
    files: (files ?? []).map((file) => spellingOnDisk(folder, file)),
    contracts: Object.fromEntries(
      Object.keys(contracts)
        .sort()
        .map((name) => [name, declarationIn(document, name, contracts[name])]),
    ),
  };
  checkContracts(project, document);
  checkEntry(project, document);
  checkFiles(project, document);
  return project;
}

function checkContracts({ contracts }: Project, document: YamlDocument): void {
  const names = Object.keys(contracts);
  if (names.length === 0 || names.length > ATTACHMENT_LIMITS.contracts) {
    document.fail(["contracts"], `list from 1 to ${ATTACHMENT_LIMITS.contracts} contracts.`);
  }
  const wrong = names.find((name) => !isContractName(name));
  if (wrong !== undefined) {
    document.fail(
      ["contracts", wrong],
      'a contract\'s name is ASCII words joined by dots, such as "demo.Iou".',
    );
  }
}

function checkEntry({ folder, language, entry }: Project, document: YamlDocument): void {
  const extensions = ENTRY_EXTENSIONS[language];
  if (!extensions.includes(extname(entry))) {
    document.fail(["entry"], `the language ${language} takes a file that ends in ${extensions.join(", ")}.`);
  }
  existingPath(document, ["entry"], folder, entry);
}

function checkFiles({ folder, files }: Project, document: YamlDocument): void {
  for (const [index, path] of files.entries()) {
    const fail = (problem: string): never => document.fail(["files", index], `${quoted(path)} ${problem}.`);
    const [top] = path.split("/");
    if (top === ".." || top === ".") fail("is not a file or folder inside the project");
    if (top === "indenture") fail("is in the folder that an attachment keeps for its code and manifest");
    existingPath(document, ["files", index], folder, path);
  }
}
