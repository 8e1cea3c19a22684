/** A node's HTTP API as typed methods, with retries, failover and feeds that resume. */
export { IndentureError } from "../../runtime/errors.ts";
export type { Json } from "../../runtime/values/value-json.ts";
export type { NodeInfo, NodeVerdict, UploadedAttachment } from "./answers.ts";
export type { HttpMethod, QueryString } from "./call.ts";
export { type Client, connect } from "./client.ts";
export type {
  CoinSelection,
  KeyPage,
  KeyQuery,
  NodeKey,
  SelectedCoins,
  SetAsideCoin,
  SetAsidePage,
} from "./coins-and-keys.ts";
export { and, type Field, type FieldValue, field, not, or } from "./conditions.ts";
export type { CallOptions, ConnectOptions } from "./connection/options.ts";
export type * from "./criteria.ts";
export type { DeclaredTable } from "./declared-table.ts";
export type {
  FeedStart,
  FeedTransaction,
  Live,
  SnapshotPage,
  TransactionEvent,
  TransactionUpdate,
  VaultEvent,
  VaultUpdate,
} from "./feed-events.ts";
export type {
  DrainStatus,
  FlowFailure,
  FlowPage,
  FlowQuery,
  FlowRun,
  FlowStatus,
  ProgressStep,
  RegisteredFlow,
} from "./flow-status.ts";
export type {
  AttachmentInfo,
  AttachmentPage,
  AttachmentQuery,
  FoundAttachment,
} from "./methods/attachment-search.ts";
export type { AttachmentLabels, UploadOptions } from "./methods/attachments.ts";
export type { StartFlowOptions } from "./methods/flows.ts";
export type { NodeTrouble, ParametersUpdate } from "./methods/node.ts";
export type {
  NotaryCommit,
  NotaryCommitPage,
  NotaryQuery,
  NotaryRefusalPage,
  NotarySpend,
  RefusedRequest,
} from "./methods/notary.ts";
export type { DeadLetter, DeadLetterPage, DeliveryError, PeerBacklog } from "./methods/outbox.ts";
export type { PartyInfo, PartyQuery } from "./methods/parties.ts";
export type { Peer } from "./methods/peers.ts";
export type { ScheduledPage, ScheduledState } from "./methods/scheduled.ts";
export type { SqlResult, SqlValue } from "./methods/sql.ts";
export type {
  TransactionEdge,
  TransactionGraph,
  TransactionPage,
  TransactionSummary,
} from "./methods/transaction-history.ts";
export type { TransactionNote } from "./methods/transaction-notes.ts";
export type { CodeToTrust, SignerToTrust, TransactionTrust, TrustRules } from "./methods/trust.ts";
export type { Paging } from "./paging.ts";
export type { AuditEntry, AuditPage, AuditQuery, Identity } from "./security.ts";
