import { z } from "zod";
import type { Hash } from "../../../runtime/crypto/hash.ts";
import { leavesOf } from "../../../runtime/crypto/keys.ts";
import type { AvailableCode } from "../../../runtime/ledger/code-choice.ts";
import { buildUpgrade } from "../../../runtime/ledger/special/builders.ts";
import type { SuccessorCode } from "../../../runtime/ledger/special/upgrade.ts";
import type { Flow, FlowContext, Responder } from "../../../sdk/flows/context.ts";
import { defineFlow, defineResponder } from "../../../sdk/flows/define.ts";
import { FlowError } from "../../../sdk/flows/errors.ts";
import { shapes } from "../../../sdk/flows/shapes.ts";
import { ANSWER_TIMEOUT_MS } from "../../../sdk/flows/standard/patience.ts";
import type { Proposal } from "../../../sdk/flows/standard/signatures.ts";
import type { CodeNeeds } from "../../trust/build-code.ts";
import { acceptReplacement, replaceStates } from "./replacement.ts";

export interface UpgradeCode {
  /** Throws `ATTACHMENT_NOT_FOUND`. */
  successor(id: Hash): Promise<SuccessorCode>;
  trustedFor(draft: CodeNeeds): Promise<AvailableCode[]>;
}

const STATES = z.array(shapes.stateRef).min(1).max(500);
const CONTRACT = z
  .string()
  .max(255)
  .optional()
  .describe("The new contract's name, where it is not the old one's");

const AuthoriseUpgrade = defineFlow({
  name: "indenture.AuthoriseUpgrade",
  description: "Agrees beforehand to another participant's upgrade of these states to this code",
  args: z.strictObject({ states: STATES, code: shapes.hash, contract: CONTRACT }),
  run: (flow, { states, code, contract }) =>
    flow.call("store the authorisation", async ({ node }) => {
      const found = await node.states([...new Set(states)]);
      await node.sql(
        `INSERT INTO upgrade_authorisations SELECT *, $3 FROM unnest($1::text[], $2::text[])
         ON CONFLICT (state_ref) DO UPDATE SET contract = excluded.contract, attachment = excluded.attachment`,
        [found.map(({ ref }) => ref), found.map(({ state }) => contract ?? state.contract), code],
      );
    }),
});

const WithdrawUpgrade = defineFlow({
  name: "indenture.WithdrawUpgrade",
  description: "Takes back the authorisation to upgrade these states",
  args: z.strictObject({ states: STATES }),
  run: (flow, { states }) =>
    flow.call("remove the authorisation", async ({ node }) => {
      await node.sql("DELETE FROM upgrade_authorisations WHERE state_ref = ANY($1::text[])", [states]);
    }),
});

export function upgradeFlows(codes: UpgradeCode): (Flow | Responder)[] {
  const UpgradeContract = defineFlow({
    name: "indenture.UpgradeContract",
    description: "Moves states to new code, which every other participant has authorised",
    args: z.strictObject({
      states: STATES,
      code: shapes.hash,
      contract: CONTRACT,
      attachments: z.array(shapes.hash).optional(),
    }),
    run: (flow, { states, code, contract, attachments }) =>
      replaceStates(flow, states, async (inputs, node) => {
        const draft = { inputs, newCode: await codes.successor(code), newContract: contract, attachments };
        return buildUpgrade(draft, node.network, await codes.trustedFor(draft));
      }),
  });
  const responder = defineResponder({
    to: UpgradeContract,
    idleTimeoutMs: ANSWER_TIMEOUT_MS,
    run: (flow, session) =>
      acceptReplacement(flow, session, {
        to: ["contractUpgrade"],
        check: (proposal) => requireAuthorised(flow, proposal),
      }),
  });
  return [AuthoriseUpgrade, WithdrawUpgrade, UpgradeContract, responder];
}

async function requireAuthorised(
  flow: FlowContext,
  { transaction: { special }, inputs, ownKeys }: Proposal,
): Promise<void> {
  if (special?.kind !== "contractUpgrade")
    throw new FlowError("PROPOSAL_REFUSED", "It is not a contract upgrade.");
  const own = inputs.filter(({ state }) =>
    state.participants.flatMap(leavesOf).some((key) => ownKeys.includes(key)),
  );
  const rows = await flow.step("read the authorisations", ({ node }) =>
    node.sql<{ ref: string }>(
      "SELECT state_ref AS ref FROM upgrade_authorisations WHERE state_ref = ANY($1::text[]) AND contract = $2 AND attachment = $3",
      [own.map(({ ref }) => ref), special.contract, special.attachment],
    ),
  );
  const refused = own.find(({ ref }) => !rows.some((row) => row.ref === ref));
  if (refused === undefined) return;
  throw new FlowError(
    "UPGRADE_NOT_AUTHORISED",
    `The upgrade of ${refused.ref} to ${special.contract} in ${special.attachment} has not been authorised. Run indenture.AuthoriseUpgrade there first.`,
  );
}
