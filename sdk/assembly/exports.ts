/** The exports of contract.wit, by the canonical ABI. The compiler adds this file to every build. */
import { runContract } from "./registry";

export function verify(contract: usize, contractSize: i32, transaction: usize, _transactionSize: i32): void {
  runContract(contract, contractSize, transaction);
}

/** Blocks are aligned to 16 bytes, which is more than the ABI ever asks for. */
export function cabi_realloc(block: usize, _oldSize: usize, _alignment: usize, size: usize): usize {
  return block === 0 ? heap.alloc(size) : heap.realloc(block, size);
}
