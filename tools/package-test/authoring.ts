/** What the author of a contract does. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildProject } from "../../compiler/build.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { run } from "./terminal.ts";
import { indenture, type User } from "./user.ts";

/** Starts a project in the folder `language`, and builds, checks and fuzzes it. */
export async function writeContract(user: User, language: string): Promise<string> {
  await indenture(user, "init", language, "--language", language);
  const project = { ...user, folder: join(user.folder, language) };
  await indenture(project, "build", ".", "-o", "contract.zip");
  await indenture(project, "check", "scenario.yaml");
  const bounds = ["--seed", "1", "--runs", "100", "--workers", "1"];
  await indenture(project, "fuzz", "scenario.yaml", "--invariant", "invariant.ts", ...bounds);
  await run({ folder: project.folder, environment: process.env }, packagePath("node_modules/.bin/tsc"));

  const built = sha256(readFileSync(join(project.folder, "contract.zip")));
  if (built !== sha256((await buildProject(project.folder)).zip))
    throw new Error("The checkout builds another attachment from the same source.");
  return `attachment ${built.slice(0, 8)}, as the checkout builds it`;
}

/** Runs the scenario of each shipped contract where it is installed. */
export async function checkShippedContracts(user: User): Promise<string> {
  const names = readdirSync(packagePath("contracts"), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== "apps")
    .map(({ name }) => name);
  for (const name of names)
    await indenture(user, "check", join(user.install.root, "contracts", name, "scenario.yaml"));
  return `${names.length} scenarios`;
}
