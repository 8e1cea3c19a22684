import { z } from "zod";
import { type Hash, parseHash } from "../../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../../runtime/crypto/keys.ts";
import { get, repeatablePost } from "../call.ts";
import type { Condition, PageRequest, SortBy } from "../criteria.ts";
import type { Transport } from "../transport.ts";

/** What a node knows of an attachment without opening it. */
export interface FoundAttachment {
  readonly id: Hash;
  readonly uploader: string;
  readonly filename: string | null;
  /** RFC 3339, in UTC. */
  readonly uploadedAt: string;
  readonly version: number;
  readonly contracts: readonly string[];
  readonly signers: readonly PublicKey[];
  /** Of the zip, in bytes. */
  readonly size: number;
  /** Whether it supplies contracts, and is trusted for each of them. */
  readonly trusted: boolean;
}

/** An attachment, with its files. */
export interface AttachmentInfo extends FoundAttachment {
  readonly trustedContracts: readonly string[];
  /** What contracts can read, with inflated sizes in bytes. */
  readonly files: readonly { readonly path: string; readonly size: number }[];
}

/** Its fields are those of `FoundAttachment`. A test of `contracts` or `signers` holds if it does for any one. */
export interface AttachmentQuery {
  readonly where?: Condition;
  /** Ties are in the order of upload. */
  readonly sort?: readonly SortBy[];
  readonly page?: PageRequest;
}

/** One page of matches. */
export interface AttachmentPage {
  readonly attachments: readonly FoundAttachment[];
  /** The matches on all pages. Null for a page by cursor. */
  readonly total: number | null;
  /** The cursor of what follows, or null at the end. */
  readonly next: string | null;
}

/** Finding attachments. */
export interface AttachmentSearchMethods {
  /** Throws `QUERY_INVALID`, or `PAGE_REQUIRED` for more than 200 matches with no `page`. */
  queryAttachments(query?: AttachmentQuery): Promise<AttachmentPage>;
  /** Throws `ATTACHMENT_NOT_FOUND`. */
  attachmentInfo(id: string): Promise<AttachmentInfo>;
}

const FOUND = z.object({
  id: z.string().transform(parseHash),
  uploader: z.string(),
  filename: z.string().nullable(),
  uploadedAt: z.string(),
  version: z.int(),
  contracts: z.array(z.string()),
  signers: z.array(z.string().transform(parseKey)),
  size: z.int(),
  trusted: z.boolean(),
});
const PAGE = z.object({
  attachments: z.array(FOUND),
  total: z.int().nullable(),
  next: z.string().nullable(),
});
const INFO = FOUND.extend({
  trustedContracts: z.array(z.string()),
  files: z.array(z.object({ path: z.string(), size: z.int() })),
});

/** Binds the methods to a connection. */
export function attachmentSearchMethods(transport: Transport): AttachmentSearchMethods {
  return {
    queryAttachments: (query = {}) => transport.json(repeatablePost("v1/attachments/query", query), PAGE),
    attachmentInfo: async (id) => transport.json(get(`v1/attachments/${parseHash(id)}/info`), INFO),
  };
}
