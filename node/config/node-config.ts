import { z } from "zod";
import { strictMap, YamlDocument } from "../../runtime/documents/yaml.ts";
import { quoted } from "../../runtime/errors.ts";
import { LOG_LEVELS } from "../monitoring/log.ts";
import { isLoopback, parseAddress } from "../ports.ts";

const text = z.string({
  error: ({ input }) => {
    if (input === null) return "this key has no value";
    return input === undefined ? undefined : "expected text. Put the value in quotes";
  },
});

/** Basic authentication ends the name at the first colon. */
export const USERNAME = text.regex(
  /^[^:\p{Cc}]{1,255}$/u,
  "a user name has 1 to 255 characters, and no colon or control character",
);
export const PASSWORD = text.regex(
  /^\P{Cc}{1,1024}$/u,
  "a password has 1 to 1024 characters, and no control character",
);

const ADDRESS = z.unknown().transform((value, context) => {
  const address = typeof value === "string" ? parseAddress(value) : undefined;
  if (address === undefined) context.addIssue("expected a host and a port, such as 127.0.0.1:10003");
  return address ?? z.NEVER;
});

const RPC_USER = strictMap({
  username: USERNAME,
  password: PASSWORD,
  permissions: z.array(z.literal("ALL", "the only permission is ALL")).default([]),
});

const NODE_CONFIG = strictMap({
  myLegalName: text.regex(/^\P{Cc}{1,1024}$/u, "expected a name such as O=Alice, L=London, C=GB"),
  rpcAddress: ADDRESS,
  rpcTls: strictMap({ certificate: text, key: text }).optional(),
  logLevel: z.enum(LOG_LEVELS).optional(),
  devMode: z.boolean().default(false),
  rpcUsers: z.array(RPC_USER),
  notary: strictMap({ validating: z.boolean() }).optional(),
  database: strictMap({
    url: text.regex(/^postgres(ql)?:\/\//, "expected a URL such as postgres://user:password@host/database"),
  }).optional(),
});

export type NodeConfig = Readonly<z.output<typeof NODE_CONFIG>>;
export type RpcUser = Readonly<z.output<typeof RPC_USER>>;

/** Reads `node.yaml`. Throws `CONFIG_INVALID`, with the line. */
export function loadConfig(path: string): NodeConfig {
  const document = YamlDocument.load(path, { code: "CONFIG_INVALID" });
  const config = document.parse(NODE_CONFIG);
  if (!config.devMode && config.rpcTls === undefined && !isLoopback(config.rpcAddress)) {
    document.fail(
      ["rpcAddress"],
      'plain HTTP is served only on loopback. Set rpcTls, for which "indenture node certificate" makes the files.',
    );
  }
  const seen = new Set<string>();
  for (const [index, { username }] of config.rpcUsers.entries()) {
    if (seen.has(username))
      document.fail(["rpcUsers", index, "username"], `${quoted(username)} is listed twice.`);
    seen.add(username);
  }
  return config;
}
