/** A class of the operator's, named in `node.yaml`, that changes what the notary accepts or where it keeps its record. */

import { pathToFileURL } from "node:url";
import { z } from "zod";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { pathFrom } from "../../runtime/documents/file-names.ts";
import { IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { ServiceLog } from "../../sdk/flows/service.ts";
import { responseTo } from "../flows/faults.ts";
import { ERROR_CODE } from "../messaging/outcome.ts";
import type { NotaryRequest, UniquenessProvider } from "./provider.ts";
import type { Refusal } from "./refusal.ts";

/** What a custom notary's constructor is given. */
export interface NotaryContext {
  /** The key that transactions name as their notary. */
  readonly key: PublicKey;
  readonly validating: boolean;
  /** The node's folder. */
  readonly folder: string;
  /** The built-in record, in the node's database or in etcd. */
  readonly provider: UniquenessProvider;
  readonly log: ServiceLog;
}

/**
 * An instance of the class that `notary.class` names. Every member is optional.
 *
 * @example
 * export class SmallOnly implements CustomNotary {
 *   check({ inputs }: NotaryRequest): Refusal | undefined {
 *     return inputs.length > 10 ? { code: "TOO_MANY_INPUTS", message: "At most 10 inputs." } : undefined;
 *   }
 * }
 */
export interface CustomNotary {
  /** Takes the place of the built-in record. It is read once, after `start`. */
  readonly provider?: UniquenessProvider;
  /** Runs before the node serves anyone. If it throws, the node does not start. */
  start?(): void | Promise<void>;
  /**
   * A refusal of its own, or undefined to go on. It runs after the built-in checks and before the commit, and may
   * run again for one transaction. If it throws, the requester is told to ask again.
   *
   * @param transaction Verified. Null where the notary was shown only a tear-off.
   */
  check?(
    request: NotaryRequest,
    transaction: Transaction | null,
  ): Refusal | undefined | Promise<Refusal | undefined>;
  stop?(): void | Promise<void>;
}

const REFUSAL = z.object({ code: z.string().regex(ERROR_CODE), message: z.string() });
const HOOKS = ["start", "check", "stop"] as const;
const PROVIDER_METHODS = ["commit", "isCommitted", "spendsOf", "commits"] as const;

/** Makes and starts the class at `<file>#<export>`. Throws `NOTARY_CLASS_FAILED`, with the reason. */
export async function startCustomNotary(reference: string, context: NotaryContext): Promise<CustomNotary> {
  const mark = reference.lastIndexOf("#");
  const [file, name] = [reference.slice(0, mark), reference.slice(mark + 1)];
  try {
    const exported: Record<string, unknown> = await import(
      pathToFileURL(pathFrom(context.folder, file)).href
    );
    const found = exported[name];
    if (typeof found !== "function") throw new Error(`the file exports no class ${quoted(name)}`);
    const custom: CustomNotary = Reflect.construct(found, [context]);
    const hook = HOOKS.find((each) => !["undefined", "function"].includes(typeof custom[each]));
    if (hook !== undefined) throw new Error(`its "${hook}" is not a method`);
    await custom.start?.();
    const { provider = context.provider } = custom;
    const lacking = PROVIDER_METHODS.find((each) => typeof provider?.[each] !== "function");
    if (lacking === undefined) return custom;
    await custom.stop?.();
    throw new Error(`its provider has no method "${lacking}"`);
  } catch (cause) {
    const message = `The notary class ${quoted(reference)} cannot be started: ${messageOf(cause).replace(/\.?$/, ".")}`;
    throw new IndentureError("NOTARY_CLASS_FAILED", message, { cause });
  }
}

/** Reads what `check` returned. Anything but a refusal or nothing, `false` for one, must not pass for approval. */
export function customRefusal(returned: unknown): Refusal | undefined {
  if (returned === undefined || returned === null) return undefined;
  const { data } = REFUSAL.safeParse(returned);
  if (data !== undefined && responseTo(new IndentureError(data.code, ""), 1) === "throw") return data;
  throw new Error(
    "The notary class's check must return nothing or { code, message }, with a code in capitals that is not a passing fault's.",
  );
}
