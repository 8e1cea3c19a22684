/** What a zone remembers, as `zone.json` holds it. */
import { existsSync } from "node:fs";
import { z } from "zod";
import { type Hash, parseHash, sha256 } from "../../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../../runtime/crypto/keys.ts";
import { readTextFile } from "../../../runtime/documents/text.ts";
import { IndentureError, messageOf } from "../../../runtime/errors.ts";
import { MIB } from "../../../runtime/profile/limits.ts";

const FORMAT = 1;
const LATER_FORMAT = z.object({ format: z.int().gt(FORMAT) });
const MAX_RECORDS_BYTES = 64 * MIB;
const HASH = z.string().transform(parseHash);
const KEY = z.string().transform(parseKey);
/** `key` is that of the node's CA. */
const HOLDER = { name: z.string(), key: KEY };

const REQUEST = z.strictObject({ ...HOLDER, receivedAt: z.iso.datetime(), rejection: z.string().nullable() });

const MEMBER = z.strictObject({
  ...HOLDER,
  /** Its CA's, in PEM form. */
  certificate: z.string(),
  listed: z.boolean(),
  /** Of the newest info that it has published. */
  info: z.strictObject({ hash: HASH, serial: z.number(), identity: KEY }).nullable(),
});

const RECORDS = z.strictObject({
  format: z.literal(FORMAT),
  serial: z.number(),
  /** A digest of the map that has this serial. */
  mapDigest: z.string(),
  /** Those that wait or were rejected, oldest first. An approved one has become a member. */
  requests: z.array(REQUEST),
  members: z.array(MEMBER),
  revoked: z.array(z.strictObject(HOLDER)),
  update: z
    .strictObject({
      parameters: HASH,
      switchAt: z.number(),
      description: z.string(),
      accepted: z.array(z.string()),
    })
    .nullable(),
});

/** All of it. */
export type Records = z.output<typeof RECORDS>;
/** A request that has not been approved. */
export type RequestRecord = z.output<typeof REQUEST>;
/** A node whose CA the root vouches for. */
export type MemberRecord = z.output<typeof MEMBER>;

/** A legal name, with the key of a node's CA. */
export interface Holder {
  readonly name: string;
  readonly key: PublicKey;
}

/** The id follows from what is asked, so a repeated request has the same one. */
export function requestIdOf({ name, key }: Holder): Hash {
  return sha256(`${key} ${name}`);
}

/** Empty where there is no file yet. Throws `ZONE_DAMAGED` or `UNSUPPORTED_VERSION`. */
export function readRecords(path: string): Records {
  if (!existsSync(path))
    return { format: FORMAT, serial: 0, mapDigest: "", requests: [], members: [], revoked: [], update: null };
  let json: unknown;
  try {
    json = JSON.parse(readTextFile(path, MAX_RECORDS_BYTES));
    return RECORDS.parse(json);
  } catch (error) {
    if (LATER_FORMAT.safeParse(json).success)
      throw new IndentureError(
        "UNSUPPORTED_VERSION",
        `${path} was written by a later release. Upgrade Indenture.`,
      );
    const problem = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new IndentureError(
      "ZONE_DAMAGED",
      `${path} cannot be read. Restore it from a backup. ${problem.slice(0, 200)}`,
    );
  }
}
