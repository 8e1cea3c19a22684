/** Builds the apps that a network's nodes list, and hands them out. */

import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { parseDocument } from "yaml";
import { APP_FILES, contractPath, readBuiltApp } from "../../runtime/apps/built-app.ts";
import { pathFrom } from "../../runtime/documents/file-names.ts";
import { decodeText, readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { buildApart, locate } from "../apps/find-apps.ts";
import { LAYOUT } from "../folder/layout.ts";
import { putFile } from "../folder/whole-file.ts";
import { type Member, refuseKey } from "./members.ts";
import type { ContractCode } from "./parameters.ts";

const MAX_SCRIPT_BYTES = 256 * MIB;

/** A built app, held in memory. */
export interface PackedApp {
  readonly name: string;
  /** The folder that its entry names. */
  readonly origin: string;
  /** By their paths within the app. The manifest is last, so that it never lists a file that is yet to be written. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  readonly code: readonly ContractCode[];
}

/** Each member's apps, in the order of its `apps`. Each is built once, outside the network's folder. */
export async function packApps(members: readonly Member[]): Promise<Map<Member, PackedApp[]>> {
  const origins = members.map((member) => [member, originsOf(member)] as const);
  const packed = new Map<string, PackedApp>();
  const lists = new Map<Member, PackedApp[]>();
  for (const [member, folders] of origins) {
    const apps: PackedApp[] = [];
    for (const origin of folders) {
      const app = packed.get(origin) ?? (await packApp(origin));
      if (apps.some(({ name }) => name.toLowerCase() === app.name.toLowerCase()))
        refuseKey(member, ["apps", apps.length], `this is a second app named ${app.name}. Remove one.`);
      packed.set(origin, app);
      apps.push(app);
    }
    lists.set(member, apps);
  }
  return lists;
}

/** Puts an app in a node's folder, in place of an earlier build. */
export function copyApp(folder: string, { name, origin, files }: PackedApp): void {
  const target = resolve(folder, LAYOUT.apps, name);
  if (target === origin) return;
  for (const [path, bytes] of files) putFile(join(target, path), bytes);
  const contracts = dirname(contractPath("", "any"));
  for (const file of existsSync(join(target, contracts)) ? readdirSync(join(target, contracts)) : []) {
    if (/^[\da-f]{64}\.zip$/.test(file) && !files.has(join(contracts, file)))
      rmSync(join(target, contracts, file));
  }
}

/** A member's `node.yaml`. A node reads paths from its own folder, so those in a `*_node.yaml` are rewritten. */
export function configFor(
  { folder, source, config }: Member,
  apps: readonly PackedApp[],
  copied: boolean,
): Buffer {
  const bytes = readFileSync(source);
  if (dirname(source) === folder) return bytes;
  const entries = apps.map(({ name, origin }, index) => {
    const entry = config.apps[index] ?? name;
    const isShipped = origin !== resolve(pathFrom(dirname(source), entry));
    if (isShipped) return entry;
    return copied ? `${LAYOUT.apps}/${name}` : entry === origin ? entry : `./${relative(folder, origin)}`;
  });
  if (entries.every((entry, index) => entry === config.apps[index])) return bytes;
  const document = parseDocument(decodeText(bytes, source));
  document.set("apps", entries);
  return Buffer.from(document.toString({ lineWidth: 0 }));
}

function originsOf(member: Member): string[] {
  return member.config.apps.map((entry, index) => {
    try {
      return locate(entry, dirname(member.source));
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      return refuseKey(member, ["apps", index], error.message);
    }
  });
}

/** The app in a folder, built first if it is a source app. */
export async function packApp(origin: string): Promise<PackedApp> {
  if (!existsSync(join(origin, APP_FILES.source))) return readApp(origin, origin);
  const scratch = mkdtempSync(join(tmpdir(), "indenture-app-"));
  try {
    return await readApp(await buildApart(origin, scratch, undefined), origin);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function readApp(built: string, origin: string): Promise<PackedApp> {
  const { readAttachment } = await import("../../runtime/attachments/read-attachment.ts");
  const { name, contracts, script } = readBuiltApp(built);
  const files = new Map(contracts.map(({ id, zip }) => [contractPath("", id), zip]));
  const hasMap = existsSync(join(built, APP_FILES.sourceMap));
  const scripts = script === null ? [] : [APP_FILES.script, ...(hasMap ? [APP_FILES.sourceMap] : [])];
  for (const file of [...scripts, APP_FILES.manifest])
    files.set(file, readUserFile(join(built, file), MAX_SCRIPT_BYTES));
  const code = contracts.flatMap(({ id, zip }) =>
    Object.keys(readAttachment(zip).manifest?.contracts ?? {}).map((contract) => ({
      contract,
      attachment: id,
    })),
  );
  return { name, origin, files, code };
}
