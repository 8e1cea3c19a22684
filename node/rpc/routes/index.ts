import type { FastifyInstance } from "fastify";
import type { Services } from "../../services.ts";
import { attachmentSearchRoutes } from "./attachment-search.ts";
import { attachmentRoutes } from "./attachments.ts";
import { bundleRoutes } from "./bundles.ts";
import { coinRoutes } from "./coins.ts";
import { consoleRoutes } from "./console.ts";
import { feedRoutes } from "./feeds.ts";
import { flowRoutes } from "./flows.ts";
import { keyRoutes } from "./keys.ts";
import { nodeRoutes } from "./node.ts";
import { notaryRoutes } from "./notary.ts";
import { outboxRoutes } from "./outbox.ts";
import { parameterUpdateRoutes } from "./parameter-updates.ts";
import { partyRoutes } from "./parties.ts";
import { peerRoutes } from "./peers.ts";
import { scheduledRoutes } from "./scheduled.ts";
import { securityRoutes } from "./security.ts";
import { sqlRoutes } from "./sql.ts";
import { tableRoutes } from "./tables.ts";
import { transactionHistoryRoutes } from "./transaction-history.ts";
import { transactionNoteRoutes } from "./transaction-notes.ts";
import { transactionRoutes } from "./transactions.ts";
import { trustRoutes } from "./trust.ts";
import { vaultRoutes } from "./vault.ts";

/** Each adds the routes of one subject. */
export const ROUTES: readonly ((app: FastifyInstance, services: Services) => void)[] = [
  nodeRoutes,
  parameterUpdateRoutes,
  tableRoutes,
  scheduledRoutes,
  feedRoutes,
  flowRoutes,
  securityRoutes,
  attachmentRoutes,
  keyRoutes,
  partyRoutes,
  coinRoutes,
  transactionRoutes,
  bundleRoutes,
  vaultRoutes,
  sqlRoutes,
  transactionHistoryRoutes,
  peerRoutes,
  consoleRoutes,
  transactionNoteRoutes,
  outboxRoutes,
  trustRoutes,
  notaryRoutes,
  attachmentSearchRoutes,
];
