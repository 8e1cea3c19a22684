import { z } from "zod";
import { strictMap, YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { parseLegalName } from "../identity/legal-name.ts";
import { MAX_ADDRESSES, MAX_SERVICES, SERVICE_NAME } from "../identity/node-info.ts";
import { LOG_LEVELS } from "../monitoring/log.ts";
import { ETCD_CONFIG } from "../notary/etcd/config.ts";
import { type Address, formatAddress, isLoopback, parseAddress } from "../ports.ts";
import { checkUsers, SECURITY_KEYS } from "./rpc-users.ts";
import { text } from "./text.ts";
import { TRUSTED_SIGNERS } from "./trusted-signers.ts";

const ADDRESS = z.unknown().transform((value, context) => {
  const address = typeof value === "string" ? parseAddress(value) : undefined;
  if (address === undefined) context.addIssue("expected a host and a port, such as 127.0.0.1:10003");
  return address ?? z.NEVER;
});

const ONE_HOST = "peers connect to this address, so it must name one host";
const namesOneHost = ({ host }: Address): boolean => !/^[0.:]+$/.test(host);

const MAX_APPS = 100;

const LEGAL_NAME = text.transform((value, context) => {
  try {
    return parseLegalName(value);
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    context.addIssue(error.message.replace(/\.$/, ""));
    return z.NEVER;
  }
});

const DATABASE_URL = text.regex(
  /^postgres(ql)?:\/\//,
  "expected a URL such as postgres://user:password@host/database",
);

const ZONE_URL = text.refine((value) => {
  if (!URL.canParse(value) || /[?#@\s]/.test(value)) return false;
  const { protocol, hostname } = new URL(value);
  const address = parseAddress(`${hostname}:1`);
  return protocol === "https:" || (protocol === "http:" && address !== undefined && isLoopback(address));
}, "expected a URL such as https://zone.example.com, with no login or query. Plain HTTP is for loopback only");

const NODE_CONFIG = strictMap({
  myLegalName: LEGAL_NAME,
  p2pAddress: ADDRESS.optional(),
  p2pAddresses: z
    .array(
      ADDRESS.refine(namesOneHost, ONE_HOST).refine(({ port }) => port > 0, "peers cannot connect to port 0"),
    )
    .min(1)
    .max(MAX_ADDRESSES)
    .refine((all) => new Set(all.map(formatAddress)).size === all.length, "an address is listed twice")
    .optional(),
  rpcAddress: ADDRESS,
  rpcTls: strictMap({ certificate: text, key: text }).optional(),
  logLevel: z.enum(LOG_LEVELS).optional(),
  devMode: z.boolean().default(false),
  ...SECURITY_KEYS,
  trustedSigners: TRUSTED_SIGNERS,
  apps: z.array(text.min(1)).max(MAX_APPS).default([]),
  advertisedServices: z
    .array(
      text.regex(SERVICE_NAME, "expected up to 128 letters, digits, dots and dashes, such as rates.oracle"),
    )
    .max(MAX_SERVICES)
    .default([]),
  notary: strictMap({
    validating: z.boolean(),
    etcd: ETCD_CONFIG.optional(),
    serviceLegalName: LEGAL_NAME.optional(),
    class: text
      .regex(/^[^\p{Cc}]+#[\w$]+$/u, "expected a file and a class in it, such as ./my-notary.js#MyNotary")
      .optional(),
  }).optional(),
  zone: strictMap({ url: ZONE_URL }).optional(),
  replica: strictMap({
    name: text.regex(/^[\w.-]{1,64}$/, "expected up to 64 letters, digits, dots and dashes"),
  }).optional(),
  database: strictMap({
    url: DATABASE_URL,
    readerUrl: DATABASE_URL.optional(),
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
  if (config.p2pAddresses !== undefined && config.p2pAddress === undefined)
    document.fail(["p2pAddresses"], "set p2pAddress too, which is where this process listens.");
  if (
    config.p2pAddresses === undefined &&
    config.p2pAddress !== undefined &&
    !namesOneHost(config.p2pAddress)
  )
    document.fail(["p2pAddress"], `${ONE_HOST}.`);
  if (config.replica !== undefined && config.database?.url === undefined)
    document.fail(["replica"], "replicas share one external database. Set database.url.");
  const { notary } = config;
  if (notary?.serviceLegalName !== undefined && notary.etcd === undefined && notary.class === undefined)
    document.fail(
      ["notary", "serviceLegalName"],
      "the nodes of a service share one record of what is spent. Set notary.etcd, or a class with a provider.",
    );
  checkUsers(document, config);
  return config;
}
