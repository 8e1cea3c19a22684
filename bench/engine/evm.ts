/** The kernels' `loop`, written by hand for the EVM. Everything stays on its stack, which is its cheapest form. */
import { createEVM } from "@ethereumjs/evm";

const CODE = [
  "5f 5f 35", //       sum = 0, left = the call's data
  "5b", //             the loop's head, at offset 3
  "90 81 80 02 01", // sum += left * left
  "81 18 90", //       sum ^= left
  "6001 90 03", //     left -= 1
  "80 6003 57", //     again, unless left is 0
  "50 5f 52", //       store sum
  "6020 5f f3", //     and return it
];

/** Runs the loop `count` times, and gives the low 32 bits of its sum. */
export async function evmLoop(): Promise<(count: number) => Promise<number>> {
  const evm = await createEVM();
  const code = Buffer.from(CODE.join("").replaceAll(" ", ""), "hex");
  return async (count) => {
    const data = Buffer.alloc(32);
    data.writeUInt32BE(count, 28);
    const { exceptionError, returnValue } = await evm.runCode({ code, data, gasLimit: 10n ** 9n });
    if (exceptionError !== undefined) throw new Error(`The EVM stopped: ${exceptionError.error}`);
    return Buffer.from(returnValue).readInt32BE(28);
  };
}
