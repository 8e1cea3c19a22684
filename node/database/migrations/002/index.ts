import type { Sql } from "../../database.ts";
import { trackAttachments } from "./attachments.ts";
import { AUDIT_CLOCK } from "./audit-clock.ts";
import { SET_ASIDE_COINS } from "./coins.ts";
import { FLOW_SHARES } from "./flows.ts";
import { TRUST_PASS } from "./trust-pass.ts";

const PARTS = [FLOW_SHARES, AUDIT_CLOCK, TRUST_PASS, SET_ASIDE_COINS];

/** What keeps one fault, peer or user from holding up the rest. */
export async function containFaults(sql: Sql): Promise<void> {
  for (const part of PARTS) await sql.query(part);
  await trackAttachments(sql);
}
