import { contract, require, Transaction } from "indenture/assembly";
import { voucherCommand, voucherInputs, voucherOutputs } from "./generated";

contract("demo.Voucher", verify);

// The fields and their limits are in indenture.yaml, and are checked before this runs. Returning accepts.
function verify(tx: Transaction): void {
  const command = voucherCommand(tx);
  const inputs = voucherInputs(tx);
  const outputs = voucherOutputs(tx);

  if (command.isIssue) {
    require(inputs.length === 0, "an issue must spend no voucher");
    for (let index = 0; index < outputs.length; index++) {
      require(command.isSignedBy(outputs[index].data.issuer), "the issuer must sign");
    }
    return;
  }

  require(inputs.length === 1, "exactly one voucher must be spent");
  const before = inputs[0].data;
  require(command.isSignedBy(before.owner), "the owner must sign");

  require(outputs.length === 1, "a transfer must create one voucher");
  const after = outputs[0].data;
  require(after.issuer === before.issuer, "the issuer must not change");
  require(after.points === before.points, "the points must not change");
}
