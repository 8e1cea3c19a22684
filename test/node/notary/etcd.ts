/** Real etcd servers of one member, on loopback. */
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { freeAddress } from "../../../testing/loopback-nodes.ts";

export const HAS_ETCD = spawnSync("etcd", ["--version"]).status === 0;

export const freeUrl = async (scheme = "http") => `${scheme}://${await freeAddress()}`;

export async function startEtcd(folder, flags, scheme = "http") {
  const [url, peer] = [await freeUrl(scheme), await freeUrl()];
  const child = spawn(
    "etcd",
    [
      `--data-dir=${join(folder, `etcd-${new URL(url).port}`)}`,
      `--listen-client-urls=${url}`,
      `--advertise-client-urls=${url}`,
      `--listen-peer-urls=${peer}`,
      `--initial-advertise-peer-urls=${peer}`,
      `--initial-cluster=default=${peer}`,
      "--heartbeat-interval=20",
      "--election-timeout=100",
      ...flags,
    ],
    { stdio: ["ignore", "ignore", "pipe"] },
  );
  const exited = once(child, "exit");
  let output = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      output += chunk;
      if (/serving (insecure )?client requests|serving client traffic/.test(output)) resolve();
    });
    exited.then(() => reject(new Error(output)));
  });
  return {
    url,
    call: async (path, body) =>
      (await fetch(`${url}/v3/${path}`, { method: "POST", body: JSON.stringify(body) })).json(),
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

/** A self-signed certificate for 127.0.0.1, which serves as authority, server and client. */
export function selfSigned(folder) {
  mkdirSync(folder);
  const [certificate, key] = [join(folder, "certificate.pem"), join(folder, "key.pem")];
  const options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /O=Test -addext";
  const rest = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate];
  execFileSync("openssl", [...options.split(" "), ...rest], { stdio: "ignore" });
  return { ca: certificate, certificate, key };
}
