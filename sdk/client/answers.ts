/** What a node answers. Keys and codes that a later release adds do not break a reader. */
import { z } from "zod";
import { type Hash, parseHash } from "../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";

/** What a node says of itself. */
export interface NodeInfo {
  /** Its legal name, such as `O=Alice, L=London, C=GB`. */
  readonly name: string;
  readonly key: PublicKey;
  readonly devMode: boolean;
  readonly platformVersion: number;
  /** Of the package that it runs, such as `1.0.0`. */
  readonly releaseVersion: string;
}

/** The answer to an upload. */
export interface UploadedAttachment {
  readonly id: Hash;
  /** Whether the node held these bytes already. */
  readonly existed: boolean;
}

/** The verifier's verdict, or the notary's refusal: `invalid`, with `DOUBLE_SPEND` or `OUTSIDE_TIME_WINDOW`. */
export type NodeVerdict =
  | { readonly verdict: "valid"; readonly id: Hash; readonly gas: number }
  | {
      readonly verdict: "invalid" | "undecided";
      /** Null where the bytes could not be read as a transaction. */
      readonly id: Hash | null;
      readonly code: string;
      readonly message: string;
      readonly gas: number;
    };

const hash = z.string().transform(parseHash);

export const NODE_INFO: z.ZodType<NodeInfo> = z.object({
  name: z.string(),
  key: z.string().transform(parseKey),
  devMode: z.boolean(),
  platformVersion: z.int(),
  releaseVersion: z.string(),
});

export const UPLOADED_ATTACHMENT: z.ZodType<UploadedAttachment> = z.object({
  id: hash,
  existed: z.boolean(),
});

export const NODE_VERDICT: z.ZodType<NodeVerdict> = z.union([
  z.object({ verdict: z.literal("valid"), id: hash, gas: z.number() }),
  z.object({
    verdict: z.enum(["invalid", "undecided"]),
    id: hash.nullable(),
    code: z.string(),
    message: z.string(),
    gas: z.number(),
  }),
]);

export const PROBLEM = z.object({ code: z.string().regex(/^[A-Z][A-Z\d_]*$/), detail: z.string() });

/** Undefined unless the bytes are JSON of this shape. */
export function readAnswer<T>(body: Buffer, shape: z.ZodType<T>): T | undefined {
  try {
    return shape.parse(JSON.parse(body.toString("utf8")));
  } catch {
    return undefined;
  }
}

/** Throws `WRONG_CONTENT` unless the node sent what was asked for. */
export function checkId(kind: string, asked: Hash, received: Hash): void {
  if (asked === received) return;
  throw new IndentureError("WRONG_CONTENT", `The node was asked for ${kind} ${asked}, but sent ${received}.`);
}
