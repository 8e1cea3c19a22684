/** What each peer holds is counted through these. */
export const FLOW_SHARES = `
  CREATE INDEX indenture_flows_responding ON flows (initiator COLLATE "C")
    WHERE status = 'running' AND initiator IS NOT NULL;
  CREATE INDEX indenture_flow_inbox_peer ON flow_inbox (peer_key);
`;
