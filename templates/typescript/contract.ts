import { isSignedBy, require, type Transaction } from "indenture/contract";
import { voucherCommand, voucherInputs, voucherOutputs } from "./generated";

// The fields and their limits are in indenture.yaml, and are checked before this runs. Returning accepts.
function verify(tx: Transaction): void {
  const command = voucherCommand(tx);
  const inputs = voucherInputs(tx).map(({ data }) => data);
  const outputs = voucherOutputs(tx).map(({ data }) => data);

  if (command.name === "Issue") {
    require(inputs.length === 0, "an issue must spend no voucher");
    for (const { issuer } of outputs) require(isSignedBy(command, issuer), "the issuer must sign");
    return;
  }

  const [before] = inputs;
  require(before !== undefined && inputs.length === 1, "exactly one voucher must be spent");
  require(isSignedBy(command, before.owner), "the owner must sign");

  const [after] = outputs;
  require(after !== undefined && outputs.length === 1, "a transfer must create one voucher");
  require(after.issuer === before.issuer, "the issuer must not change");
  require(after.points === before.points, "the points must not change");
}

export default { "demo.Voucher": { verify } };
