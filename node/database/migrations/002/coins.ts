/** Why selection passes a coin over, and since when. */
export const SET_ASIDE_COINS = `
  ALTER TABLE vault_states ADD set_aside text COLLATE "C", ADD set_aside_at timestamptz;
  CREATE INDEX indenture_vault_states_set_aside ON vault_states (state_ref)
    WHERE set_aside IS NOT NULL AND status = 'unconsumed';
`;
