import {
  defineFlow,
  defineResponder,
  finalise,
  HashValue,
  KeyValue,
  OPENING_TIMEOUT_MS,
  receiveFinal,
  shapes,
  z,
} from "indenture/flows";

const NOTICE = "demo.Notice";

export const SendDocument = defineFlow({
  name: "documents.Send",
  description: "Sends an uploaded attachment to parties, with a notice of it on the ledger",
  args: z.strictObject({ document: shapes.hash, recipients: z.array(shapes.party).min(1).max(100) }),
  async run(flow, { document, recipients }) {
    const { key } = flow.me;
    const others = [...new Map(recipients.map((party) => [party.key, party])).values()].filter(
      (party) => party.key !== key,
    );
    const data = {
      sender: new KeyValue(key),
      recipients: recipients.map((party) => new KeyValue(party.key)),
      document: new HashValue(document),
    };
    const notice = await flow.build({
      outputs: [
        { contract: NOTICE, type: "Notice", data, participants: [key, ...others.map((party) => party.key)] },
      ],
      commands: [{ contract: NOTICE, name: "Send", signers: [key] }],
      attachments: [document],
    });
    const sessions = others.map((party) => flow.initiate(party));
    return { transactionId: (await finalise(flow, notice, sessions)).id };
  },
});

/** Checking the notice fetches the document. */
export const ReceiveDocument = defineResponder({
  to: SendDocument,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await receiveFinal(flow, session, { contracts: [NOTICE] });
  },
});
