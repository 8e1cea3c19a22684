import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { codeOf } from "../../runtime/errors.ts";

/** Installs a package of conda-forge's, such as `nodejs=24`, and gives its programs' folder. Undefined without micromamba. */
export function installFromCondaForge(specification: string, folder: string): string | undefined {
  const args = [
    "create",
    "-q",
    "-y",
    "-p",
    folder,
    "--override-channels",
    "-c",
    "conda-forge",
    specification,
  ];
  const { error, status, stderr } = spawnSync("micromamba", args, { encoding: "utf8" });
  if (codeOf(error) === "ENOENT") return undefined;
  if (status !== 0) throw new Error(`micromamba could not install ${specification}: ${error ?? stderr}`);
  return join(folder, "bin");
}
