import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import type { Flow, Responder } from "../../../sdk/flows/context.ts";
import type { NodeAccess } from "../../../sdk/flows/node-access.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { SendTransaction, SendTransactionResponder } from "../../../sdk/flows/standard/send-transaction.ts";
import { SwapKeys, SwapKeysResponder } from "../../../sdk/flows/standard/swap-keys.ts";
import type { Trust } from "../../trust/trust.ts";
import { notaryChangeFlows } from "./notary-change.ts";
import { upgradeFlows } from "./upgrade.ts";

/** The flows that every node has. `serviceOf` gives the notary key that a party serves under. */
export function builtInFlows(
  node: NodeAccess,
  trust: Trust,
  serviceOf: (party: Party) => PublicKey | undefined,
): (Flow | Responder)[] {
  return [
    SwapKeys,
    SwapKeysResponder,
    SendTransaction,
    SendTransactionResponder,
    ...notaryChangeFlows(serviceOf),
    ...upgradeFlows({
      successor: async (id) => readAttachment(await node.attachment(id)),
      trustedFor: (draft) => trust.code.formerFor(draft),
    }),
  ];
}
