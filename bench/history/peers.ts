/** Ledgers that exchange history and do nothing else: a node's real parts, without its flows and its API. */
import { Committer } from "../../node/database/committer.ts";
import { Database } from "../../node/database/database.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { migrate } from "../../node/database/migrate.ts";
import type { HistoryOptions } from "../../node/history/history.ts";
import { Recorder } from "../../node/ledger/recorder.ts";
import { Catalog } from "../../node/storage/catalog.ts";
import { claimDatabase } from "../../node/storage/identity.ts";
import { ledgerSource } from "../../node/storage/ledger-source.ts";
import { insertParameters } from "../../node/storage/parameters.ts";
import type { Teardown } from "../../node/teardown.ts";
import { Trust } from "../../node/trust/trust.ts";
import { Uploads } from "../../node/uploads/uploads.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import type { Party } from "../../sdk/flows/party.ts";

/** All that a `History` takes but its transport. */
export interface Peer extends Omit<HistoryOptions, "transport"> {
  readonly party: Party;
  /** Records without verifying. */
  store(transactions: readonly Transaction[]): Promise<void>;
}

/** Starts PostgreSQL in the folder. The result adds an empty peer, whose name must suit a database. */
export async function startPeers(
  folder: string,
  { network, networkRoot }: { readonly network: SignedParameters; readonly networkRoot: PublicKey },
  teardown: Teardown,
): Promise<(name: string) => Promise<Peer>> {
  const server = await startEmbedded(folder);
  teardown.add(() => server.stop());
  const admin = new Database(server.connection);
  teardown.add(() => admin.close());
  const { parameters } = network;
  return async (name) => {
    await admin.query(`CREATE DATABASE "${name}"`);
    const database = new Database({ ...server.connection, database: name });
    const { key } = ed25519Signer();
    const verifier = new Verifier({ source: ledgerSource(database), networkRoot });
    const uploads = new Uploads(database, () => parameters.fileTypes);
    teardown.add(() => Promise.all([verifier.close(), uploads.close(), database.close()]));
    await migrate(database);
    await insertParameters(database, network);
    const catalog = new Catalog(database);
    const trust = new Trust({ database, catalog, parameters });
    const recorder = new Recorder({ catalog, trust, identity: key });
    const committer = new Committer(database);
    const store = (transactions: readonly Transaction[]): Promise<void> =>
      committer.commit({
        writes: transactions.map((transaction) =>
          recorder.write({ transaction, epoch: parameters.epoch, states: "none" }),
        ),
      });
    const secret = await claimDatabase(database, key);
    return {
      party: { name, key },
      secret,
      database,
      committer,
      recorder,
      verifier,
      uploads,
      networkRoot,
      store,
    };
  };
}
