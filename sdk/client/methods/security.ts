import { get } from "../call.ts";
import { AUDIT_PAGE, type AuditPage, type AuditQuery, IDENTITY, type Identity } from "../security.ts";
import type { Transport } from "../transport.ts";

/** Who is calling, and who has called. */
export interface SecurityMethods {
  whoami(): Promise<Identity>;
  /** A page of the audit log, newest first. */
  listAudit(filters?: AuditQuery): Promise<AuditPage>;
}

/** Binds the methods to a connection. */
export function securityMethods(transport: Transport): SecurityMethods {
  return {
    whoami: () => transport.json(get("v1/whoami"), IDENTITY),
    listAudit: (filters = {}) => transport.json(get("v1/audit", { ...filters }), AUDIT_PAGE),
  };
}
