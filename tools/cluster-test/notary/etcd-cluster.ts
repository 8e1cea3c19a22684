import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { ETCD_FLAGS } from "../../../node/notary/etcd/member.ts";
import { freePort } from "../../../testing/loopback-nodes.ts";
import { PATIENCE_MS } from "../../crash-test/until.ts";
import type { Links } from "./links.ts";

const STATUS = z.object({ header: z.object({ member_id: z.string() }), leader: z.string() });

/** One `etcd` process, through all its lives. */
export class EtcdMember {
  readonly name: string;
  readonly clientPort: number;
  /** Its proxy, which is the only way that other members know. */
  readonly peerUrl: string;
  readonly #peerPort: number;
  readonly #folder: string;
  #child: ChildProcess | undefined;

  constructor(name: string, folder: string, ports: { client: number; peer: number }, peerUrl: string) {
    this.name = name;
    this.clientPort = ports.client;
    this.peerUrl = peerUrl;
    this.#peerPort = ports.peer;
    this.#folder = join(folder, name);
  }

  async start(all: readonly EtcdMember[]): Promise<void> {
    const settings = {
      name: this.name,
      "data-dir": this.#folder,
      "listen-client-urls": `http://127.0.0.1:${this.clientPort}`,
      "advertise-client-urls": `http://127.0.0.1:${this.clientPort}`,
      "listen-peer-urls": `http://127.0.0.1:${this.#peerPort}`,
      "initial-advertise-peer-urls": this.peerUrl,
      "initial-cluster": all.map(({ name, peerUrl }) => `${name}=${peerUrl}`).join(","),
      "pre-vote": true,
    };
    const log = openSync(`${this.#folder}.log`, "a");
    const flags = Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`);
    const child = spawn("etcd", [...flags, ...ETCD_FLAGS], { stdio: ["ignore", log, log] });
    closeSync(log);
    await once(child, "spawn");
    this.#child = child;
    const end = (): boolean => child.kill("SIGKILL");
    process.on("exit", end);
    child.on("exit", () => process.off("exit", end));
  }

  async kill(): Promise<void> {
    if (this.#child?.kill("SIGKILL")) await once(this.#child, "exit");
  }

  /** Asked directly, so a cut makes no difference. Undefined while it is down or knows no leader. */
  async status(): Promise<z.output<typeof STATUS> | undefined> {
    const request = { method: "POST", body: "{}", signal: AbortSignal.timeout(1000) };
    const answer: unknown = await fetch(`http://127.0.0.1:${this.clientPort}/v3/maintenance/status`, request)
      .then((response) => response.json())
      .catch(() => undefined);
    return STATUS.safeParse(answer).data;
  }
}

/** Three members, not yet started. A member names itself in each request to another, which tells the proxy who dialled. */
export async function planEtcd(folder: string, links: Links): Promise<EtcdMember[]> {
  const members: EtcdMember[] = [];
  for (const name of ["etcd-1", "etcd-2", "etcd-3"]) {
    const ports = { client: await freePort(), peer: await freePort() };
    const peerUrl = await links.proxy(ports.peer, (request) => {
      const dialler = /^x-peerurls: (\S+)/im.exec(request)?.[1];
      return [name, ...members.filter((member) => member.peerUrl === dialler).map((member) => member.name)];
    });
    members.push(new EtcdMember(name, folder, ports, peerUrl));
  }
  return members;
}

/** Waits until these members all follow one of themselves. */
export async function leaderOf(members: readonly EtcdMember[]): Promise<EtcdMember> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(100)) {
    const statuses = await Promise.all(members.map((member) => member.status()));
    const leader = members.find((_, index) =>
      statuses.every((status) => status !== undefined && status.leader === statuses[index]?.header.member_id),
    );
    if (leader !== undefined) return leader;
  }
  throw new Error("Gave up waiting for etcd to elect a leader.");
}
