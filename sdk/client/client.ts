import { type Hash, parseHash, sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { decodeParametersUnsafe, type SignedParameters } from "../../runtime/ledger/parameters.ts";
import { decodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import {
  NODE_INFO,
  NODE_VERDICT,
  type NodeInfo,
  type NodeVerdict,
  UPLOADED_ATTACHMENT,
  type UploadedAttachment,
} from "./answers.ts";
import { type ConnectOptions, Transport } from "./transport.ts";

/** Stored with an attachment's first upload. They play no part in its id, or in any verdict. */
export interface AttachmentLabels {
  readonly filename?: string;
  /** The login's name by default. */
  readonly uploader?: string;
}

/** A node's API. Every call is safe to repeat, and fails with an `IndentureError`. */
export interface Client {
  nodeInfo(): Promise<NodeInfo>;
  /** The parameters that a new transaction must name, on the node's word. */
  networkParameters(): Promise<SignedParameters>;
  /** Stores a zip. Throws an `ATTACHMENT_…` code where it breaks a rule. */
  uploadAttachment(bytes: Uint8Array, labels?: AttachmentLabels): Promise<UploadedAttachment>;
  /** The zip with this id. Throws `ATTACHMENT_NOT_FOUND`. */
  openAttachment(id: string): Promise<Uint8Array>;
  /** Verifies a signed transaction, without asking the notary or recording anything. */
  verifyTransaction(blob: Uint8Array): Promise<NodeVerdict>;
  /** Verifies, notarises and records. `valid` means that the transaction is on disk. */
  recordTransaction(blob: Uint8Array): Promise<NodeVerdict>;
  /** A recorded transaction, with the notary's signature. Throws `TRANSACTION_NOT_FOUND`. */
  getTransaction(id: string): Promise<Transaction>;
}

/**
 * Checks that a node answers at the URL and accepts the login. Throws `INVALID_URL`, `NODE_UNREACHABLE`,
 * `NODE_TIMEOUT`, `NOT_A_NODE`, `LOGIN_FAILED` or `PERMISSION_DENIED`. There is nothing to close afterwards.
 *
 * @example
 * const node = await connect({ url: "http://127.0.0.1:10003", username: "admin", password });
 * const { id } = await node.uploadAttachment(await readFile("iou.zip"), { filename: "iou.zip" });
 */
export async function connect(options: ConnectOptions): Promise<Client> {
  const client = clientOver(new Transport(options));
  await client.nodeInfo();
  return client;
}

function clientOver(transport: Transport): Client {
  return {
    nodeInfo: () => transport.json("v1/node", NODE_INFO),
    async networkParameters() {
      const { hash, parameters, blob } = decodeParametersUnsafe(
        await transport.bytes("v1/network-parameters"),
      );
      return { hash, parameters, blob };
    },
    uploadAttachment(bytes, { filename, uploader } = {}) {
      const query = new URLSearchParams({ ...(filename && { filename }), ...(uploader && { uploader }) });
      return transport.json(`v1/attachments?${query}`, UPLOADED_ATTACHMENT, bytes);
    },
    async openAttachment(text) {
      const id = parseHash(text);
      const bytes = await transport.bytes(`v1/attachments/${id}`);
      checkId("attachment", id, sha256(bytes));
      return bytes;
    },
    verifyTransaction: (blob) => transport.json("v1/transactions/verify", NODE_VERDICT, blob),
    recordTransaction: (blob) => transport.json("v1/transactions", NODE_VERDICT, blob),
    async getTransaction(text) {
      const id = parseHash(text);
      const transaction = decodeTransaction(await transport.bytes(`v1/transactions/${id}`));
      checkId("transaction", id, transaction.id);
      return transaction;
    },
  };
}

function checkId(kind: string, asked: Hash, received: Hash): void {
  if (asked === received) return;
  throw new IndentureError("WRONG_CONTENT", `The node was asked for ${kind} ${asked}, but sent ${received}.`);
}
