import { PLATFORM_VERSION } from "../runtime/ledger/parameters.ts";
import { Verifier } from "../runtime/pool/verifier.ts";
import { Scheduler } from "./apps/scheduler.ts";
import { CommitWatch } from "./database/commit-watch.ts";
import { Committer } from "./database/committer.ts";
import type { Database } from "./database/database.ts";
import { migrate } from "./database/migrate.ts";
import { SqlReader } from "./database/reader/sql-reader.ts";
import { Decoding } from "./decoding.ts";
import { Feeds } from "./feeds/feeds.ts";
import type { NodeFolder } from "./folder/read-folder.ts";
import { openNetworkMap } from "./identity/network-map.ts";
import { Keys } from "./keys/keys.ts";
import { openSeal } from "./keys/seal.ts";
import { Epochs } from "./ledger/epochs.ts";
import { Ledger } from "./ledger/ledger.ts";
import { TrustMender } from "./ledger/mend-trust.ts";
import { Recorder } from "./ledger/recorder.ts";
import { createMetrics, measureBacklog, measureGroups, measureVerdicts } from "./monitoring/metrics.ts";
import { openNotary } from "./notary/notary.ts";
import { RELEASE_VERSION } from "./release.ts";
import { Lease } from "./replicas/lease.ts";
import { AuditLog } from "./rpc/security/audit-log.ts";
import type { LocalServices } from "./services.ts";
import { Catalog } from "./storage/catalog.ts";
import { claimDatabase } from "./storage/identity.ts";
import { ledgerSource } from "./storage/ledger-source.ts";
import { insertParameters } from "./storage/parameters.ts";
import type { Teardown } from "./teardown.ts";
import { Trust } from "./trust/trust.ts";
import { startSweeping } from "./uploads/sweeper.ts";
import { Uploads } from "./uploads/uploads.ts";
import { Coins } from "./vault/coins/coins.ts";
import { SetAside } from "./vault/coins/set-aside.ts";
import { Locks } from "./vault/locks.ts";
import { Vault } from "./vault/query/vault.ts";
import { DeclaredTables } from "./vault/tables/declared-tables.ts";

/** Brings the database up to date, and builds each part on those before it. */
export async function startServices(
  contents: NodeFolder,
  database: Database,
  teardown: Teardown,
  { log, troubles, watch }: Pick<LocalServices, "log" | "troubles" | "watch">,
  signal?: AbortSignal,
): Promise<LocalServices> {
  const { config, identity, networkRoot, network } = contents;
  await migrate(database);
  database.reportTo(troubles);
  const secret = await claimDatabase(database, identity.key);
  const name = config.replica?.name ?? "main";
  const lease = await Lease.acquire({ database, name, folder: contents.folder, log, signal });
  teardown.add(() => lease.release());
  for (const epoch of contents.epochs) await insertParameters(database, epoch);
  const epochs = await Epochs.open(database, network);
  const decoding = new Decoding(() => epochs.current.parameters);

  const metrics = createMetrics();
  const audit = new AuditLog(database, config.auditRetentionDays, (error) =>
    log.error({ err: error }, "The audit log cannot be written."),
  );
  teardown.add(() => audit.close());
  const commitWatch = new CommitWatch(log, troubles);
  teardown.add(() => commitWatch.close());
  const committer = new Committer(database, measureGroups(metrics), commitWatch);
  measureBacklog(metrics, database, committer);
  teardown.add(() => committer.settled());
  const catalog = new Catalog(database);
  const trust = new Trust({
    database,
    catalog,
    get parameters() {
      return epochs.current.parameters;
    },
  });
  await trust.configure(config.trustedSigners);
  const recorder = new Recorder({ catalog, trust, identity: identity.key });
  const keys = new Keys({
    database,
    committer,
    identity,
    seal: await openSeal(database, contents.encrypted),
  });
  const networkMap = await openNetworkMap({ contents, database, keys, log });
  teardown.add(() => networkMap.close());
  const locks = new Locks(database, committer);
  const setAside = new SetAside(database, troubles);
  teardown.add(() => setAside.close());
  await setAside.start();
  trust.onAdded(() => setAside.reconsider());
  const coins = new Coins({
    database,
    recorder,
    locks,
    setAside,
    trust,
    epochs,
    parties: networkMap,
    identity: identity.key,
  });
  const source = ledgerSource(database);
  const onVerdict = measureVerdicts(metrics);
  const verifier = new Verifier({
    source,
    networkRoot,
    async trustsCode(attachments) {
      const policy = await trust.policy();
      return (await catalog.codeAmong(attachments)).every((code) => policy.trustsWhole(code));
    },
  });
  teardown.add(() => verifier.close());
  const notary = await openNotary({ contents, database, committer, epochs, log, troubles });
  teardown.add(() => notary?.close());
  const uploads = new Uploads(database, () => epochs.current.parameters.fileTypes);
  teardown.add(() => uploads.close());
  const ledger = new Ledger({
    database,
    committer,
    recorder,
    verifier,
    decoding,
    epochs,
    uploads,
    notary,
    onVerdict,
  });
  teardown.add(startSweeping(database, () => epochs.current.parameters, troubles));

  const tables = new DeclaredTables({ database, catalog, trust });
  teardown.add(() => tables.close());
  recorder.addProjection((sql, states, head) => tables.project(sql, states, head));
  trust.onAdded(() => tables.createTrusted());
  await tables.start();
  const scheduler = new Scheduler(database, log);
  recorder.addProjection((sql, states) => scheduler.project(sql, states));

  const trustMender = new TrustMender({
    database,
    catalog,
    trust,
    recorder,
    troubles,
    parameters: network.hash,
    isShared: config.replica !== undefined,
  });
  teardown.add(() => trustMender.close());
  trust.onAdded(() => trustMender.mend());
  // The zone may have come to trust more while the node was down.
  await trustMender.mend();

  const info = {
    name: config.myLegalName,
    key: identity.key,
    devMode: config.devMode,
    platformVersion: PLATFORM_VERSION,
    releaseVersion: RELEASE_VERSION,
  };
  return {
    secret,
    lease,
    source,
    onVerdict,
    info,
    log,
    metrics,
    troubles,
    watch,
    decoding,
    get network() {
      return epochs.current;
    },
    database,
    committer,
    audit,
    catalog,
    trust,
    trustMender,
    recorder,
    feeds: new Feeds(database, recorder, identity.key),
    tables,
    scheduler,
    keys,
    networkMap,
    rootCertificate: contents.rootCertificate,
    locks,
    coins,
    setAside,
    verifier,
    ledger,
    epochs,
    notary,
    uploads,
    sqlReader: new SqlReader(database, secret, config.database?.readerUrl),
    vault: new Vault(database),
  };
}
