import { z } from "zod";
import { type Hash, parseHash } from "../../../runtime/crypto/hash.ts";
import { decodeParametersUnsafe, type SignedParameters } from "../../../runtime/ledger/parameters.ts";
import { NODE_INFO, type NodeInfo } from "../answers.ts";
import { get, repeatablePost } from "../call.ts";
import type { Transport } from "../transport.ts";

const UPDATE: z.ZodType<ParametersUpdate> = z.object({
  parameters: z.looseObject({ hash: z.string().transform(parseHash), epoch: z.number() }),
  changes: z.array(z.string()),
  description: z.string(),
  switchAt: z.iso.datetime(),
  accepted: z.boolean(),
});

/** Parameters that a zone has announced. `changes` names those that differ from the current ones. */
export interface ParametersUpdate {
  readonly parameters: { readonly hash: Hash; readonly epoch: number; readonly [name: string]: unknown };
  readonly changes: readonly string[];
  readonly description: string;
  /** RFC 3339, in UTC. */
  readonly switchAt: string;
  /** By this node. */
  readonly accepted: boolean;
}

/** Something that is stuck or about to fail. */
export interface NodeTrouble {
  readonly code: string;
  /** Tells apart troubles of one code, such as by a peer's name. */
  readonly subject: string | null;
  readonly message: string;
  /** Whether it makes health answer 503. */
  readonly blocking: boolean;
  /** RFC 3339, in UTC. */
  readonly since: string;
}

/** What a node says of itself and its network. */
export interface NodeMethods {
  nodeInfo(): Promise<NodeInfo>;
  /** By the node's clock, which judges time windows where the node is the notary. */
  currentNodeTime(): Promise<Date>;
  /** Empty on a node that is well. A node of release 1.0.0 answers `ROUTE_NOT_FOUND`. */
  listTroubles(): Promise<NodeTrouble[]>;
  /** In Prometheus's text format. */
  metrics(): Promise<string>;
  /** The parameters that a new transaction must name, on the node's word. */
  networkParameters(): Promise<SignedParameters>;
  /** What the node's zone will switch to, if anything. */
  parametersUpdate(): Promise<ParametersUpdate | null>;
  /** Agrees to the announced parameters. Throws `UPDATE_NOT_FOUND` unless they have this hash. */
  acceptParametersUpdate(hash: Hash): Promise<ParametersUpdate>;
}

const TROUBLES = z.object({
  troubles: z.array(
    z.object({
      code: z.string(),
      subject: z.string().nullable(),
      message: z.string(),
      blocking: z.boolean(),
      since: z.string(),
    }),
  ),
});
const TIME = z.object({ time: z.iso.datetime() }).transform(({ time }) => new Date(time));

/** Binds the methods to a connection. */
export function nodeMethods(transport: Transport): NodeMethods {
  return {
    nodeInfo: () => transport.json(get("v1/node"), NODE_INFO),
    currentNodeTime: () => transport.json(get("v1/node/time"), TIME),
    listTroubles: async () => (await transport.json(get("v1/troubles"), TROUBLES)).troubles,
    metrics: async () => new TextDecoder().decode(await transport.bytes(get("metrics"))),
    parametersUpdate: async () =>
      (await transport.json(get("v1/network-parameters/update"), z.object({ update: UPDATE.nullable() })))
        .update,
    acceptParametersUpdate: (hash) =>
      transport.json(repeatablePost("v1/network-parameters/update/accept", { hash }), UPDATE),
    async networkParameters() {
      const { hash, parameters, blob } = decodeParametersUnsafe(
        await transport.bytes(get("v1/network-parameters")),
      );
      return { hash, parameters, blob };
    },
  };
}
