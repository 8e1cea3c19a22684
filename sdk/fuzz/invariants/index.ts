import type { ContractDeclaration } from "../../../runtime/schema/model.ts";
import type { Invariant } from "./accepted.ts";
import { brokenDeclaration } from "./declared.ts";

export type { AcceptedTransaction, Invariant } from "./accepted.ts";

/**
 * The author's invariant, where there is a file, and then those of declared fungible and linear states. A file that
 * cannot be used throws `INVARIANT_INVALID`, as does a call of an invariant that returns a promise or false.
 */
export async function loadInvariants(
  file: string | undefined,
  declarations: ReadonlyMap<string, ContractDeclaration>,
): Promise<Invariant> {
  const authors =
    file === undefined ? undefined : await (await import("./author.ts")).loadAuthorInvariant(file);
  return (accepted) => authors?.(accepted) ?? brokenDeclaration(accepted, declarations);
}
