/** A flow that waits is kept on disk alone, so its row says what wakes it. What each peer holds is counted by index. */
export const FLOW_SHARES = `
  ALTER TABLE flows
    -- In milliseconds since 1970, by the node's clock. 0 unless it waits, and infinite if it waits only for a message.
    ADD COLUMN wake_ms float8 NOT NULL DEFAULT 0,
    -- The message that it waits for, as "session sequence peer_key", or "turn" where it must try something again.
    ADD COLUMN awaited text;
  CREATE INDEX indenture_flows_due ON flows (wake_ms) WHERE status = 'running' AND wake_ms < 'Infinity';
  CREATE INDEX indenture_flows_retrying ON flows (id) WHERE status = 'running' AND awaited = 'turn';
  CREATE INDEX indenture_flows_parked ON flows (id) WHERE status = 'parked';
  CREATE INDEX indenture_flows_responding ON flows (initiator COLLATE "C")
    WHERE status = 'running' AND initiator IS NOT NULL;
  CREATE INDEX indenture_flow_inbox_peer ON flow_inbox (peer_key, flow_id, session, sequence);
`;
