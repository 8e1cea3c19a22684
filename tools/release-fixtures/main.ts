/** `main.js VERSION` records the fixtures that every later release must open. A failure leaves no folder. */
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MIGRATIONS } from "../../node/database/migrate.ts";
import { Teardown } from "../../node/teardown.ts";
import { CHECKSUMS, checksumsOf, RELEASES } from "./checksums.ts";
import { recordContracts } from "./contracts.ts";
import { recordNetwork } from "./network.ts";
import { schemaText } from "./schema.ts";

/** From a release's folder. */
const GOLDEN = "../../golden";

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

async function record(folder: string): Promise<void> {
  const teardown = new Teardown();
  const expected = {
    schemaVersion: MIGRATIONS.length,
    ...(await recordContracts(folder)),
    ...(await recordNetwork(folder, teardown).finally(() => teardown.run())),
  };
  writeFileSync(join(folder, "expected.json"), `${JSON.stringify(expected, null, 1)}\n`);
  writeFileSync(join(folder, "schema.sql"), await schemaText(MIGRATIONS.length));
  const golden = readdirSync(join(folder, GOLDEN)).filter((name) => name.startsWith("profile-"));
  const others = golden.map((name) => `${GOLDEN}/${name}`);
  writeFileSync(join(folder, CHECKSUMS), checksumsOf(folder, others));
}

const [version = ""] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(version)) refuse("VERSION must be a whole number from 1.");
const folder = join(RELEASES, version);
if (existsSync(folder)) refuse(`test/releases/${version} exists, and a release's fixtures never change.`);
mkdirSync(folder);
process.on("exit", () => existsSync(join(folder, CHECKSUMS)) || rmSync(folder, { recursive: true }));
// By way of `exit`, whose handlers also stop the databases.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
await record(folder);
console.log(`Recorded test/releases/${version}.`);
