import { z } from "zod";
import { located, PATH, strictMap } from "../../runtime/documents/shapes.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { parseLegalName } from "../identity/legal-name.ts";
import { MAX_ADDRESSES, MAX_SERVICES, SERVICE_NAME } from "../identity/node-info.ts";
import { LOG_LEVELS } from "../monitoring/log.ts";
import { ETCD_CONFIG } from "../notary/etcd/config.ts";
import { type Address, formatAddress, isLoopback, parseAddress } from "../ports.ts";
import { TRUSTED_SIGNERS } from "./namespaces.ts";
import { checkUsers, SECURITY_KEYS } from "./rpc-users.ts";

const ADDRESS = z.unknown().transform((value, context) => {
  const address = typeof value === "string" ? parseAddress(value) : undefined;
  if (address === undefined) context.addIssue("expected a host and a port, such as 127.0.0.1:10003");
  return address ?? z.NEVER;
});

const ONE_HOST = "peers connect to this address, so it must name one host";
/** False for the addresses that stand for every interface, such as 0.0.0.0. */
export const namesOneHost = ({ host }: Address): boolean => !/^[0.:]+$/.test(host);

const MAX_APPS = 100;

const LEGAL_NAME = z.string().transform(located(parseLegalName));

const DATABASE_URL = z
  .string()
  .regex(/^postgres(ql)?:\/\//, "expected a URL such as postgres://user:password@host/database");

const ZONE_URL = z.string().refine((value) => {
  if (!URL.canParse(value) || /[?#@\s]/.test(value)) return false;
  const { protocol, hostname } = new URL(value);
  const address = parseAddress(`${hostname}:1`);
  return protocol === "https:" || (protocol === "http:" && address !== undefined && isLoopback(address));
}, "expected a URL such as https://zone.example.com, with no login or query. Plain HTTP is for loopback only");

export const NODE_CONFIG = strictMap({
  myLegalName: LEGAL_NAME,
  p2pAddress: ADDRESS.optional(),
  advertisedAddresses: z
    .array(
      ADDRESS.refine(namesOneHost, ONE_HOST).refine(({ port }) => port > 0, "peers cannot connect to port 0"),
    )
    .min(1)
    .max(MAX_ADDRESSES)
    .refine((all) => new Set(all.map(formatAddress)).size === all.length, "an address is listed twice")
    .optional(),
  rpcAddress: ADDRESS,
  rpcTls: strictMap({ certificate: PATH, key: PATH }).optional(),
  logLevel: z.enum(LOG_LEVELS).optional(),
  devMode: z.boolean().default(false),
  ...SECURITY_KEYS,
  trustedSigners: TRUSTED_SIGNERS,
  apps: z.array(PATH).max(MAX_APPS).default([]),
  advertisedServices: z
    .array(
      z
        .string()
        .regex(SERVICE_NAME, "expected up to 128 letters, digits, dots and dashes, such as rates.oracle"),
    )
    .max(MAX_SERVICES)
    .default([]),
  notary: strictMap({
    validating: z.boolean(),
    etcd: ETCD_CONFIG.optional(),
    serviceLegalName: LEGAL_NAME.optional(),
    class: z
      .string()
      .regex(/^[^\p{Cc}]+#[\w$]+$/u, "expected a file and a class in it, such as ./my-notary.js#MyNotary")
      .optional(),
  }).optional(),
  zone: strictMap({ url: ZONE_URL }).optional(),
  replica: strictMap({
    name: z.string().regex(/^[\w.-]{1,64}$/, "expected up to 64 letters, digits, dots and dashes"),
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
  checkAddresses(document, config);
  checkSharing(document, config);
  checkUsers(document, config);
  return config;
}

function checkAddresses(document: YamlDocument, config: NodeConfig): void {
  const { p2pAddress, advertisedAddresses } = config;
  if (!config.devMode && config.rpcTls === undefined && !isLoopback(config.rpcAddress)) {
    document.fail(
      ["rpcAddress"],
      'plain HTTP is served only on loopback. Set rpcTls, for which "indenture node certificate" makes the files.',
    );
  }
  if (advertisedAddresses !== undefined && p2pAddress === undefined)
    document.fail(["advertisedAddresses"], "set p2pAddress too, which is where this process listens.");
  if (advertisedAddresses === undefined && p2pAddress !== undefined && !namesOneHost(p2pAddress))
    document.fail(["p2pAddress"], `${ONE_HOST}. To listen on all, set advertisedAddresses too.`);
}

/** Processes that act as one must keep their records in one place. */
function checkSharing(document: YamlDocument, { replica, database, notary }: NodeConfig): void {
  if (replica !== undefined && database === undefined)
    document.fail(["replica"], "replicas share one external database. Set database.url.");
  if (notary?.serviceLegalName !== undefined && notary.etcd === undefined && notary.class === undefined)
    document.fail(
      ["notary", "serviceLegalName"],
      "the nodes of a service share one record of what is spent. Set notary.etcd, or a class with a provider.",
    );
}
