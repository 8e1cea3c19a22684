import { z } from "zod";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import type { Flow, FlowContext, Responder, Session } from "./context.ts";

const NO_ARGUMENTS: z.ZodType<unknown> = z.strictObject({});

/** What `defineFlow` takes. The version is 1 by default, and RPC may start it. */
export interface FlowDefinition<Args, Result> extends Partial<Pick<Flow, "version" | "description" | "rpc">> {
  readonly name: string;
  /** No arguments by default. */
  readonly args?: z.ZodType<Args>;
  run(flow: FlowContext, args: Args): Promise<Result>;
}

/** What `defineResponder` takes. Both versions are 1 by default. */
export interface ResponderDefinition
  extends Partial<Pick<Responder, "version" | "minPeerVersion" | "idleTimeoutMs">> {
  /** The flow that it answers, or its name. */
  readonly to: string | { readonly name: string };
  run(flow: FlowContext, session: Session): Promise<unknown>;
}

/**
 * Export the result from an app's flows to install it.
 *
 * @example
 * export const Ping = defineFlow({
 *   name: "demo.Ping",
 *   args: z.object({ to: shapes.party }),
 *   async run(flow, { to }) {
 *     const session = flow.initiate(to);
 *     await session.send("ping");
 *     return session.receive(z.string());
 *   },
 * });
 */
export function defineFlow<Args = unknown, Result = void>(
  definition: FlowDefinition<Args, Result>,
): Flow<Args, Result> {
  const { name, version = 1, description = "", rpc = true, run } = definition;
  checkIdentity(name, version);
  const args = definition.args ?? NO_ARGUMENTS.pipe(z.custom<Args>());
  return { kind: "flow", name, version, description, args, rpc, run };
}

/**
 * Export the result from an app's flows to answer a peer's flow.
 *
 * @example
 * export const Pong = defineResponder({
 *   to: Ping,
 *   async run(_, session) {
 *     await session.send(`${await session.receive(z.string())}, pong`);
 *   },
 * });
 */
export function defineResponder({
  to,
  version = 1,
  minPeerVersion = 1,
  idleTimeoutMs,
  run,
}: ResponderDefinition): Responder {
  const name = typeof to === "string" ? to : to.name;
  checkIdentity(name, version);
  checkIdentity(name, minPeerVersion);
  if (idleTimeoutMs !== undefined && !(idleTimeoutMs >= 0))
    throw new IndentureError(
      "FLOW_INVALID",
      `The idleTimeoutMs of ${name} must be a number of milliseconds.`,
    );
  return {
    kind: "responder",
    name,
    version,
    minPeerVersion,
    run,
    ...(idleTimeoutMs !== undefined && { idleTimeoutMs }),
  };
}

/** The highest version of a flow. */
export const MAX_FLOW_VERSION = 2 ** 31 - 1;

function checkIdentity(name: string, version: number): void {
  if (!isContractName(name))
    throw new IndentureError("FLOW_INVALID", `${quoted(name)} is not a flow name such as "finance.CashPay".`);
  if (!Number.isInteger(version) || version < 1 || version > MAX_FLOW_VERSION)
    throw new IndentureError("FLOW_INVALID", `The versions of ${name} must be whole numbers from 1.`);
}
