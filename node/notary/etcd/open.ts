import { createSecureContext, type SecureContext } from "node:tls";
import { pathFrom } from "../../../runtime/documents/file-names.ts";
import { readPemFile } from "../../../runtime/documents/text.ts";
import { IndentureError, messageOf } from "../../../runtime/errors.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import type { Log } from "../../monitoring/log.ts";
import { Cluster } from "./cluster.ts";
import type { EtcdConfig } from "./config.ts";
import { Layout } from "./layout.ts";
import { Member } from "./member.ts";
import { EtcdProvider } from "./provider.ts";

/**
 * Connects, and checks that etcd takes the largest transaction. Throws `CONFIG_INVALID`, `ETCD_UNAVAILABLE`,
 * `ETCD_LIMITS_TOO_LOW` or `ETCD_CLUSTER_MISMATCH`.
 */
export async function openEtcdProvider(
  { endpoints, prefix, tls }: EtcdConfig,
  folder: string,
  log: Pick<Log, "warn" | "error">,
): Promise<EtcdProvider> {
  const context = tls && loadTls(tls, folder);
  const members = endpoints.map((url) => new Member(url, context));
  const provider = new EtcdProvider(new Cluster(members, log), new Layout(prefix));
  try {
    await provider.probe();
    return provider;
  } catch (error) {
    provider.close();
    throw error;
  }
}

function loadTls(tls: NonNullable<EtcdConfig["tls"]>, folder: string): SecureContext {
  try {
    const [ca, cert, key] = [tls.ca, tls.certificate, tls.key].map((path) =>
      readPemFile(pathFrom(folder, path), MIB),
    );
    return createSecureContext({ ca, cert, key });
  } catch (cause) {
    const message = `The files of notary.etcd.tls cannot be used: ${messageOf(cause).replace(/\.?$/, ".")}`;
    throw new IndentureError("CONFIG_INVALID", message, { cause });
  }
}
