import { files, isSignedBy, require, type Transaction } from "indenture/contract";
import { noticeCommand, noticeInputs, noticeOutputs } from "./generated";

/** Where an attachment keeps its code. */
const CODE_PATHS = ["indenture/contract.wasm", "indenture/contract.js"];

function verify(tx: Transaction): void {
  const command = noticeCommand(tx);
  require(noticeInputs(tx).length === 0, "a notice cannot be consumed");
  for (const { data } of noticeOutputs(tx)) {
    require(isSignedBy(command, data.sender), "the sender must sign");
    const position = tx.attachments.findIndex(({ id }) => id === data.document);
    require(position >= 0, "the document must be attached");
    require(!CODE_PATHS.some((path) => files.exists(path, position)), "the document must not be code");
  }
}

export default { "demo.Notice": { verify } };
