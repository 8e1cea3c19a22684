import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { Database } from "../database/database.ts";
import { startEmbedded } from "../database/embedded/server.ts";
import { migrate } from "../database/migrate.ts";
import { encryptKeyFile, privateKeyForm, readPrivateKey } from "../folder/key-files.ts";
import { LAYOUT } from "../folder/layout.ts";
import { lockFolder } from "../folder/lock.ts";
import { readPassphrase } from "../folder/passphrase.ts";
import { readFolder } from "../folder/read-folder.ts";
import { claimDatabase } from "../storage/identity.ts";
import { Teardown } from "../teardown.ts";
import { openSeal, sealSecrets } from "./seal.ts";

/**
 * Encrypts a stopped node's private keys, and counts those that were plain. If it is cut short, the node still
 * starts with the passphrase, and a second run does the rest.
 */
export async function encryptKeys(folder: string): Promise<{ files: number; secrets: number }> {
  const { config, identity } = readFolder(folder);
  const passphrase = readPassphrase();
  const teardown = new Teardown();
  try {
    teardown.add(lockFolder(folder));
    const paths = readdirSync(join(folder, LAYOUT.keys))
      .filter((name) => name.endsWith(".pem"))
      .map((name) => join(folder, LAYOUT.keys, name))
      .filter((path) => privateKeyForm(path) !== "none");
    // Before any change, so that a node never ends up with two passphrases.
    for (const path of paths) readPrivateKey(path);
    const embedded = config.database ? undefined : await startEmbedded(resolve(folder, LAYOUT.database));
    teardown.add(() => embedded?.stop());
    const database = new Database(embedded?.connection ?? { connectionString: config.database?.url });
    teardown.add(() => database.close());
    await migrate(database);
    await claimDatabase(database, identity.key);
    const seal = await openSeal(database, true);
    const secrets = seal ? await sealSecrets(database, seal) : 0;
    const plain = paths.filter((path) => privateKeyForm(path) === "plain");
    for (const path of plain) encryptKeyFile(path, passphrase);
    return { files: plain.length, secrets };
  } finally {
    await teardown.run();
  }
}
