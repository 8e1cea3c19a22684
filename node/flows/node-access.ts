import type { Hash } from "../../runtime/crypto/hash.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import { signDigest } from "../../runtime/ledger/signature.ts";
import { decodeState } from "../../runtime/ledger/state.ts";
import { signTearOff } from "../../runtime/ledger/tear-off.ts";
import { decodeTransaction, encodeTransaction } from "../../runtime/ledger/transaction.ts";
import type { NodeAccess } from "../../sdk/flows/node-access.ts";
import { signersOf } from "../../sdk/flows/standard/signatures.ts";
import { currentCulprit } from "../faults/culprits.ts";
import type { LocalServices } from "../services.ts";
import { findAttachment, noSuchAttachment } from "../storage/attachments.ts";
import { findSpends } from "../storage/spends.ts";
import { requireTransaction } from "../storage/transactions.ts";
import { snapshot } from "./snapshot.ts";

/** The parts that reach other nodes. */
export interface Peering extends Pick<NodeAccess, "me" | "parties" | "notarise" | "offer" | "fetch"> {
  /** Throws `STALE_PARAMETERS` unless a new transaction may name them. */
  checkCurrent(parameters: Hash): void | Promise<void>;
}

/** The node, as flows and services see it. What they have verified is charged to the calling flow's origin. */
export function nodeAccess(
  services: LocalServices,
  identity: Signer,
  { checkCurrent, ...peering }: Peering,
): NodeAccess {
  const { database, source, vault, uploads, keys, trust, verifier, decoding } = services;
  let shown: SignedParameters | undefined;
  return {
    ...peering,
    get network() {
      if (shown?.hash !== services.network.hash) shown = frozenCopy(services.network);
      return shown;
    },

    queryVault: async (query) => [...(await vault.states(query)).states],
    async states(refs) {
      const found = await source.states(refs);
      return refs.map((ref, index) => {
        const blob = found[index]?.blob;
        if (blob === undefined) throw new IndentureError("STATE_NOT_FOUND", `This node has no state ${ref}.`);
        return { ref, state: decodeState(blob) };
      });
    },
    spendsOf: (refs) => findSpends(database, refs),
    transaction: async (id) => decodeTransaction((await requireTransaction(database, id)).blob),
    attachment: async (id) => (await findAttachment(database, id)) ?? noSuchAttachment(id),
    storeAttachment: async (zip, filename) =>
      (await uploads.accept(Buffer.from(zip), { uploader: "app", filename: filename ?? null })).id,
    sql: (text, values) => database.queryForApp(text, values),

    freshKey: (externalId) => keys.fresh(externalId),
    ownKeys: async (among) => (await keys.signersAmong(among)).map(({ key }) => key),
    async build(given) {
      const draft = snapshot(given);
      try {
        const transaction = buildTransaction(draft, services.network, await trust.code.trustedFor(draft));
        decoding.checkNew(transaction);
        return transaction;
      } catch (error) {
        if (!(error instanceof IndentureError) || error.code !== "MISSING_CONTRACT") throw error;
        // Where stored code would do, the operator needs to hear which.
        const transaction = buildTransaction(draft, services.network, await trust.code.anyFor(draft));
        throw untrusted((await trust.objectionTo(transaction)) ?? error.message);
      }
    },
    async sign(transaction) {
      const signers = await keys.signersAmong(signersOf(transaction));
      return signers.map((signer) => signDigest(signer, "transaction", transaction.id));
    },
    signTearOff: (tearOff) => signTearOff(tearOff, identity),

    async verify(transaction, { excusedKeys, isHistory = false } = {}) {
      const origin = currentCulprit()?.origin ?? "node";
      if (!isHistory) await checkCurrent(transaction.parameters);
      const blob = encodeTransaction(transaction);
      if (!isHistory) decoding.checkNew(transaction, blob);
      const verdict = await verifier.verify(blob, { excusedKeys, ...decoding.verifying(origin) });
      services.onVerdict(verdict);
      if (verdict.verdict !== "valid") throw new IndentureError(verdict.code, verdict.message);
      const lack = await uploads.lackAmong(transaction.attachments);
      if (lack !== undefined) throw new IndentureError("MISSING_DEPENDENCY", lack);
    },
    async checkTrusted(transaction) {
      const objection = await trust.objectionTo(transaction);
      if (objection !== undefined) throw untrusted(objection);
    },
  };
}

/** Every flow is shown the same one, so none may change it. */
function frozenCopy({ blob, parameters, ...rest }: SignedParameters): SignedParameters {
  const freeze = <T>(value: T): T => {
    if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
    return value;
  };
  return Object.freeze({ ...rest, blob: Buffer.from(blob), parameters: freeze(structuredClone(parameters)) });
}

function untrusted(objection: string): IndentureError {
  return new IndentureError(
    "UNTRUSTED_CODE",
    `The node does not trust the transaction: ${objection}. Its operator can trust the code, or its signer.`,
  );
}
