import { spawn } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter, join } from "node:path";
import { probePort } from "../../../node/ports.ts";
import { eventually, until } from "../../crash-test/until.ts";

export interface Nginx {
  readonly url: string;
  stop(): Promise<void>;
}

const TEMPORARY = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

/** Debian puts it in a folder that is not on an ordinary user's path. */
export function findNginx(): string | undefined {
  return [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
    .map((folder) => join(folder, "nginx"))
    .find((path) => existsSync(path));
}

/** A proxy on loopback with nginx's default settings. It writes only in its folder, and as the present user. */
export async function startNginx(program: string, folder: string, upstream: string): Promise<Nginx> {
  const port = await probePort({ host: "127.0.0.1", port: 0 });
  mkdirSync(folder);
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; pid nginx.pid; error_log stderr;
    ${process.getuid?.() === 0 ? `user ${userInfo().username};` : ""}
    events {}
    http {
      access_log off;
      ${TEMPORARY.map((name) => `${name}_temp_path ${name};`).join(" ")}
      server { listen 127.0.0.1:${port}; location / { proxy_pass ${upstream}; } }
    }`,
  );
  const child = spawn(program, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  let output = "";
  child.stderr.on("data", (text) => {
    output = `${output}${text}`.slice(-2000);
  });
  const terminate = (): boolean => child.kill();
  const hasEnded = (): boolean => child.exitCode !== null || child.signalCode !== null;
  process.on("exit", terminate);
  const url = `http://127.0.0.1:${port}`;
  await eventually("nginx to listen", async () => {
    if (hasEnded()) throw new Error(`nginx did not start: ${output}`);
    return (await fetch(`${url}/v1/health`).catch(() => undefined)) !== undefined;
  });
  return {
    url,
    async stop() {
      process.off("exit", terminate);
      terminate();
      await until("nginx to end", hasEnded);
    },
  };
}
