import { z } from "zod";
import { strictMap, YamlDocument } from "../../runtime/documents/yaml.ts";
import { LOG_LEVELS } from "../monitoring/log.ts";
import { isLoopback, parseAddress } from "../ports.ts";
import { checkUsers, SECURITY_KEYS } from "./rpc-users.ts";
import { text } from "./text.ts";
import { TRUSTED_SIGNERS } from "./trusted-signers.ts";

const ADDRESS = z.unknown().transform((value, context) => {
  const address = typeof value === "string" ? parseAddress(value) : undefined;
  if (address === undefined) context.addIssue("expected a host and a port, such as 127.0.0.1:10003");
  return address ?? z.NEVER;
});

const NODE_CONFIG = strictMap({
  myLegalName: text.regex(/^\P{Cc}{1,1024}$/u, "expected a name such as O=Alice, L=London, C=GB"),
  rpcAddress: ADDRESS,
  rpcTls: strictMap({ certificate: text, key: text }).optional(),
  logLevel: z.enum(LOG_LEVELS).optional(),
  devMode: z.boolean().default(false),
  ...SECURITY_KEYS,
  trustedSigners: TRUSTED_SIGNERS,
  notary: strictMap({ validating: z.boolean() }).optional(),
  database: strictMap({
    url: text.regex(/^postgres(ql)?:\/\//, "expected a URL such as postgres://user:password@host/database"),
  }).optional(),
});

export type NodeConfig = Readonly<z.output<typeof NODE_CONFIG>>;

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
  checkUsers(document, config);
  return config;
}
