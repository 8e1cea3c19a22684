import type { Registry } from "prom-client";
import type { SignedParameters } from "../runtime/ledger/parameters.ts";
import type { Verifier } from "../runtime/pool/verifier.ts";
import type { LedgerSource } from "../runtime/verifier/ledger-source.ts";
import type { NodeInfo, NodeVerdict } from "../sdk/client/answers.ts";
import type { NodeAccess } from "../sdk/flows/node-access.ts";
import type { Scheduler } from "./apps/scheduler.ts";
import type { Committer } from "./database/committer.ts";
import type { Database } from "./database/database.ts";
import type { SqlReader } from "./database/reader/sql-reader.ts";
import type { Decoding } from "./decoding.ts";
import type { StartWatch } from "./faults/start-watch.ts";
import type { Feeds } from "./feeds/feeds.ts";
import type { FlowEngine } from "./flows/engine.ts";
import type { FlowRegistry } from "./flows/registry.ts";
import type { NetworkMap } from "./identity/network-map.ts";
import type { Keys } from "./keys/keys.ts";
import type { Epochs } from "./ledger/epochs.ts";
import type { Ledger } from "./ledger/ledger.ts";
import type { TrustMender } from "./ledger/mend-trust.ts";
import type { Recorder } from "./ledger/recorder.ts";
import type { Outbox } from "./messaging/outbox.ts";
import type { Transport } from "./messaging/transport.ts";
import type { Health } from "./monitoring/health.ts";
import type { Log } from "./monitoring/log.ts";
import type { Troubles } from "./monitoring/troubles.ts";
import type { Notary } from "./notary/notary.ts";
import type { Lease } from "./replicas/lease.ts";
import type { AuditLog } from "./rpc/security/audit-log.ts";
import type { Catalog } from "./storage/catalog.ts";
import type { Trust } from "./trust/trust.ts";
import type { Uploads } from "./uploads/uploads.ts";
import type { Coins } from "./vault/coins/coins.ts";
import type { SetAside } from "./vault/coins/set-aside.ts";
import type { Locks } from "./vault/locks.ts";
import type { Vault } from "./vault/query/vault.ts";
import type { DeclaredTables } from "./vault/tables/declared-tables.ts";
import type { ZoneMember } from "./zone/member/member.ts";

/** The parts of a node that need no peer. */
export interface LocalServices {
  /** Known only to this node. */
  readonly secret: Uint8Array;
  readonly lease: Lease;
  readonly source: LedgerSource;
  /** Counts a verdict in the metrics. */
  readonly onVerdict: (verdict: NodeVerdict) => void;
  readonly info: NodeInfo;
  readonly log: Log;
  readonly metrics: Registry;
  readonly troubles: Troubles;
  readonly watch: StartWatch;
  readonly decoding: Decoding;
  readonly network: SignedParameters;
  /** The network root's, in PEM form. */
  readonly rootCertificate: string;
  readonly database: Database;
  readonly sqlReader: SqlReader;
  readonly committer: Committer;
  readonly audit: AuditLog;
  readonly catalog: Catalog;
  readonly trust: Trust;
  readonly trustMender: TrustMender;
  readonly recorder: Recorder;
  readonly feeds: Feeds;
  readonly keys: Keys;
  readonly networkMap: NetworkMap;
  readonly locks: Locks;
  readonly coins: Coins;
  readonly setAside: SetAside;
  readonly scheduler: Scheduler;
  readonly tables: DeclaredTables;
  readonly verifier: Verifier;
  readonly ledger: Ledger;
  readonly epochs: Epochs;
  /** Null on a node that is no notary. */
  readonly notary: Notary | null;
  readonly uploads: Uploads;
  readonly vault: Vault;
}

/** The parts of a node that routes call. */
export interface Services extends LocalServices {
  readonly transport: Transport;
  readonly outbox: Outbox;
  readonly health: Health;
  readonly access: NodeAccess;
  readonly registry: FlowRegistry;
  readonly engine: FlowEngine;
  /** Null on a node that follows no zone. */
  readonly zone: ZoneMember | null;
}
