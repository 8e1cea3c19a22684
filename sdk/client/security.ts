import { z } from "zod";
import type { Paging } from "./paging.ts";

/** The user that a client has logged in as. */
export interface Identity {
  readonly username: string;
  readonly permissions: readonly string[];
}

/** A write, an admin call, a denial or a failed login. */
export interface AuditEntry {
  readonly id: number;
  /** RFC 3339, in UTC. */
  readonly time: string;
  /** Null where a login named no known user. */
  readonly username: string | null;
  readonly address: string;
  readonly method: string;
  /** What was acted on, such as a transaction's id. */
  readonly subject: string | null;
  /** `ok`, or the code of an error or a verdict. */
  readonly outcome: string;
}

/** An entry must meet every filter that is given. Text is matched exactly. */
export interface AuditQuery extends Paging {
  readonly username?: string;
  readonly address?: string;
  readonly method?: string;
  readonly subject?: string;
  readonly outcome?: string;
  /** At this time or later, in RFC 3339. */
  readonly from?: string;
  /** Before this time. */
  readonly until?: string;
}

/** Entries of the audit log, newest first. */
export interface AuditPage {
  readonly entries: readonly AuditEntry[];
  /** Null on the last page. */
  readonly next: string | null;
}

export const IDENTITY: z.ZodType<Identity> = z.object({
  username: z.string(),
  permissions: z.array(z.string()),
});

export const AUDIT_PAGE: z.ZodType<AuditPage> = z.object({
  entries: z.array(
    z.object({
      id: z.number(),
      time: z.string(),
      username: z.string().nullable(),
      address: z.string(),
      method: z.string(),
      subject: z.string().nullable(),
      outcome: z.string(),
    }),
  ),
  next: z.string().nullable(),
});
