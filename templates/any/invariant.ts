// What must hold for every transaction that the contract accepts, whatever its command. `indenture fuzz` looks for
// one that makes this throw. It is TypeScript, whatever the contract's language.
import { isSignedBy, type Key, ofContract, type State, type Transaction } from "indenture/contract";

interface Voucher {
  readonly issuer: Key;
  readonly owner: Key;
  readonly points: bigint;
}

export default function invariant(tx: Transaction<Voucher>): void {
  const inputs = ofContract(tx.inputs, "demo.Voucher");
  const outputs = ofContract(tx.outputs, "demo.Voucher");
  const hasSigned = (key: Key): boolean => tx.commands.some((command) => isSignedBy(command, key));

  for (const { data } of inputs) {
    if (!hasSigned(data.owner)) throw new Error("a voucher was spent without its owner");
  }
  for (const { data } of outputs) {
    const hasGrown = pointsOf(outputs, data.issuer) > pointsOf(inputs, data.issuer);
    if (hasGrown && !hasSigned(data.issuer)) throw new Error("points were created without their issuer");
  }
}

function pointsOf(vouchers: readonly State<Voucher>[], issuer: Key): bigint {
  return vouchers.reduce((sum, { data }) => (data.issuer === issuer ? sum + data.points : sum), 0n);
}
