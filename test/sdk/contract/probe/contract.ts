// Runs the library call that the first command names, and logs the answer.
import {
  files,
  groupStates,
  isSignedBy,
  log,
  ofContract,
  sha256,
  singleCommand,
  verifySignature,
} from "indenture/contract";

function verify(tx) {
  const command = singleCommand(tx, "test.Probe");
  const { name, data } = command;
  if (name === "transaction") {
    const [output] = tx.outputs;
    const [code] = tx.attachments;
    log(tx.id);
    log(`${tx.inputs[0].ref} ${tx.references[0].ref}`);
    log(`${output.contract} ${output.type} ${output.encumbrance ?? -1} ${output.participants[0]}`);
    log(`${code.id} ${code.version} ${code.signers.length}`);
    log(tx.notary);
    log(`${Date.parse(tx.timeWindow.from)} ${tx.timeWindow.until ?? "open"}`);
  }
  if (name === "groups") {
    const groups = groupStates(tx.inputs, ofContract(tx.outputs, "test.Probe"), (state) => state.data);
    for (const { inputs, outputs } of groups) log(`${inputs.length}>${outputs.length}`);
  }
  if (name === "text") log(files.text(data));
  if (name === "textFrom") log(files.text("shared.txt", { attachment: Number(data) }));
  if (name === "where") log(`${files.exists(data)} ${files.supplier(data) ?? -1}`);
  if (name === "list") log(files.list(data).join(" "));
  if (name === "sha256") log(sha256(data).join("."));
  if (name === "signedBy") log(`${isSignedBy(command, data)}`);
  if (name === "signature") log(`${verifySignature(data.key, data.message, data.signature)}`);
  if (name === "throw") throw new Error("thrown on purpose");
}

export default { "test.Probe": { verify } };
