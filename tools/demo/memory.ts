import { readdirSync, readFileSync } from "node:fs";
import { codeOf } from "../../runtime/errors.ts";

/** What some processes hold together. */
export interface TreeMemory {
  readonly processes: number;
  /** Each shared page is divided among those that use it, so this is the true total. */
  readonly pssBytes: number;
  /** Counts a shared page once for each process. */
  readonly rssBytes: number;
}

/** Of a process and all its descendants. Undefined off Linux, or where one of them may not be looked at. */
export function memoryOfTree(root: number): TreeMemory | undefined {
  try {
    const rollups = treeOf(root).map((pid) => procFile(pid, "smaps_rollup"));
    const total = (field: RegExp): number =>
      rollups.reduce((sum, text) => sum + Number(field.exec(text)?.[1] ?? 0) * 1024, 0);
    const pssBytes = total(/^Pss: +(\d+)/m);
    return pssBytes === 0
      ? undefined
      : { processes: rollups.length, pssBytes, rssBytes: total(/^Rss: +(\d+)/m) };
  } catch (error) {
    if (["ENOENT", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function treeOf(root: number): number[] {
  const processes = readdirSync("/proc")
    .map(Number)
    .filter(Number.isInteger)
    .map((pid) => ({ pid, parent: Number(/^PPid:\s+(\d+)/m.exec(procFile(pid, "status"))?.[1]) }));
  const tree = [root];
  for (const member of tree)
    tree.push(...processes.filter(({ parent }) => parent === member).map(({ pid }) => pid));
  return tree;
}

/** Empty for a process that has ended meanwhile. */
function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ESRCH") return "";
    throw error;
  }
}
