/** The schemas of the routes for flows. */
import { FLOW_STATUSES } from "../../sdk/client/flow-status.ts";
import {
  answers,
  BOOLEAN,
  choice,
  DATA,
  feedAnswers,
  HASH,
  INTEGER,
  LABEL,
  listOf,
  nullable,
  pageAnswers,
  paging,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "./schemas.ts";

const STATUS = choice(...FLOW_STATUSES);
const ID = record({ id: { ...TEXT, description: "A flow's id" } });
const ALWAYS = {
  id: TEXT,
  flow: TEXT,
  version: INTEGER,
  status: STATUS,
  initiator: nullable(TEXT),
  startedBy: TEXT,
  clientId: nullable(TEXT),
  startedAt: TIME,
  updatedAt: TIME,
  progress: listOf(record({ label: TEXT, depth: INTEGER })),
  waiting: nullable(TEXT),
  transactions: listOf(HASH),
};
const RUN = record(ALWAYS, { result: DATA, error: record({ code: TEXT, message: TEXT }) });
const RUN_ANSWER = answers("How the flow stands", { json: RUN });
const DRAIN_ANSWER = answers("Whether the node drains, and what is left", {
  json: record({ draining: BOOLEAN, running: INTEGER, parked: INTEGER }),
});

/** By `operationId`. */
export const FLOW_SCHEMAS = {
  startFlow: {
    operationId: "startFlow",
    summary: "Starts a flow, once for each clientId",
    querystring: strictRecord(
      {},
      {
        wait: { ...BOOLEAN, description: "Answers when the flow has ended or is parked" },
        waitMs: { ...INTEGER, minimum: 0, maximum: 3_600_000, description: "Waits, but no longer than this" },
      },
    ),
    body: strictRecord(
      { flow: LABEL },
      { args: { description: "As the flow's schema in listRegisteredFlows says" }, clientId: LABEL },
    ),
    response: RUN_ANSWER,
  },
  getFlow: { operationId: "getFlow", summary: "Says how a flow stands", params: ID, response: RUN_ANSWER },
  listFlows: {
    operationId: "listFlows",
    summary: "Lists flows, newest first",
    querystring: strictRecord(
      {},
      {
        status: STATUS,
        flow: LABEL,
        clientId: LABEL,
        startedBy: LABEL,
        ...paging(200),
      },
    ),
    response: pageAnswers("flows", RUN),
  },
  trackFlow: {
    operationId: "trackFlow",
    summary: "Streams a flow's progress, until it ends or is parked",
    params: ID,
    response: feedAnswers("One event on each line", { update: { cursor: TEXT, flow: RUN }, heartbeat: {} }),
  },
  retryFlow: { operationId: "retryFlow", summary: "Replays a parked flow", params: ID, response: RUN_ANSWER },
  killFlow: {
    operationId: "killFlow",
    summary: "Ends a flow, frees its locks and tells its counterparties",
    params: ID,
    querystring: strictRecord({}, { force: { ...BOOLEAN, description: "Even while it asks the notary" } }),
    response: RUN_ANSWER,
  },
  listRegisteredFlows: {
    operationId: "listRegisteredFlows",
    summary: "Lists the flows that RPC can start",
    response: answers("The newest version of each", {
      json: record({
        flows: listOf(
          record({ name: TEXT, version: INTEGER, description: TEXT, args: { description: "A JSON Schema" } }),
        ),
      }),
    }),
  },
  drainStatus: {
    operationId: "drainStatus",
    summary: "Says whether the node drains, and counts its unfinished flows",
    response: DRAIN_ANSWER,
  },
  setDraining: {
    operationId: "setDraining",
    summary: "Makes the node refuse new flows, or take them again",
    body: strictRecord({ draining: BOOLEAN }, {}),
    response: DRAIN_ANSWER,
  },
} as const;
