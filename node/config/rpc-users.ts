/** The keys of `node.yaml` that say who may log in. */

import { z } from "zod";
import { strictMap } from "../../runtime/documents/shapes.ts";
import type { YamlDocument } from "../../runtime/documents/yaml.ts";
import { quoted } from "../../runtime/errors.ts";
import { isUsableHash } from "../rpc/security/passwords.ts";
import { formProblem } from "../rpc/security/permissions.ts";

/** Basic authentication ends the name at the first colon. */
export const USERNAME = z
  .string()
  .regex(/^[^:\p{Cc}]{1,255}$/u, "a user name has 1 to 255 characters, and no colon or control character");
export const PASSWORD = z
  .string()
  .regex(/^\P{Cc}{1,1024}$/u, "a password has 1 to 1024 characters, and no control character");

const PERMISSION = z.string().superRefine((permission, context) => {
  const problem = formProblem(permission);
  if (problem !== undefined) context.addIssue(problem);
});

const RPC_USER = strictMap({
  username: USERNAME,
  password: PASSWORD.optional(),
  passwordHash: z
    .string()
    .refine(
      isUsableHash,
      'expected an Argon2id hash of at most 256 MiB and 10 passes, in quotes. Make one with "indenture hash-password"',
    )
    .optional(),
  permissions: z.array(PERMISSION).default([]),
});

const USER_CACHE = strictMap({
  cacheSeconds: z.int().min(1).max(3600).default(30),
  cacheEntries: z.int().min(1).max(100_000).default(1000),
});

export const SECURITY_KEYS = {
  rpcUsers: z.array(RPC_USER).optional(),
  rpcUsersInDatabase: USER_CACHE.optional(),
  auditRetentionDays: z.int().min(1).max(36_500).default(90),
};

export type RpcUser = Readonly<z.output<typeof RPC_USER>>;
export type UserCache = Readonly<z.output<typeof USER_CACHE>>;
type UserKeys = z.output<z.ZodObject<typeof SECURITY_KEYS>> & { readonly devMode: boolean };

/** The rules that span several keys. */
export function checkUsers(
  document: YamlDocument,
  { rpcUsers, rpcUsersInDatabase, devMode }: UserKeys,
): void {
  if (rpcUsers && rpcUsersInDatabase)
    document.fail(["rpcUsersInDatabase"], "users come from here or from rpcUsers, never both. Remove one.");
  if (!rpcUsers && !rpcUsersInDatabase)
    document.fail(["rpcUsers"], "this key is required, unless there is rpcUsersInDatabase.");
  const seen = new Set<string>();
  for (const [index, { username, password, passwordHash }] of (rpcUsers ?? []).entries()) {
    const path = ["rpcUsers", index];
    if (seen.has(username.normalize()))
      document.fail([...path, "username"], `${quoted(username)} is listed twice.`);
    seen.add(username.normalize());
    if ((password === undefined) === (passwordHash === undefined))
      document.fail(path, "give either passwordHash or password.");
    if (password !== undefined && !devMode) {
      document.fail(
        [...path, "password"],
        'a plain password needs devMode. Give a passwordHash, from "indenture hash-password".',
      );
    }
  }
}
