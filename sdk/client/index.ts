export { IndentureError } from "../../runtime/errors.ts";
export type { NodeInfo, NodeVerdict, UploadedAttachment } from "./answers.ts";
export { type AttachmentLabels, type Client, connect } from "./client.ts";
export type { ConnectOptions } from "./transport.ts";
