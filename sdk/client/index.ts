export { IndentureError } from "../../runtime/errors.ts";
export type { NodeInfo, NodeVerdict, UploadedAttachment } from "./answers.ts";
export { type Client, connect } from "./client.ts";
export type { CallOptions, ConnectOptions } from "./connection/options.ts";
export type * from "./criteria.ts";
export type { DeclaredTable } from "./declared-table.ts";
export type { AttachmentLabels } from "./methods/attachments.ts";
export type { AuditEntry, AuditPage, AuditQuery, Identity } from "./security.ts";
