/** A client uses a node through nginx, while answers are cut short and the node restarts. */

import { deepStrictEqual, rejects, strictEqual } from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { inspect } from "node:util";
import { initNode } from "../../../node/index.ts";
import { probePort } from "../../../node/ports.ts";
import { Teardown } from "../../../node/teardown.ts";
import { KIB, MIB } from "../../../runtime/profile/limits.ts";
import { connect } from "../../../sdk/client/index.ts";
import { NodeProcess } from "../../crash-test/node-process.ts";
import { runFlow } from "../../crash-test/payments.ts";
import type { Check, Skip, Trial } from "../../crash-test/suite.ts";
import { PATIENCE_MS } from "../../crash-test/until.ts";
import { Cutter } from "./cutter.ts";
import { findNginx, startNginx } from "./nginx.ts";

const KEPT_BYTES = 4 * KIB;

export async function* nginxSuite({ folder }: Trial): AsyncGenerator<Check | Skip> {
  const program = findNginx();
  if (program === undefined) {
    yield { name: "a node works behind nginx", skip: "nginx is not installed" };
    return;
  }
  const login = { username: "proxied", password: randomUUID() };
  const port = await probePort({ host: "127.0.0.1", port: 0 });
  initNode(join(folder, "node"), { port, apps: ["finance"], ...login });
  const node = new NodeProcess(join(folder, "node"), login);
  const cutter = new Cutter(port, KEPT_BYTES);
  const running = new Teardown();
  try {
    running.add(() => node.stop());
    const direct = await connect({ url: await node.start(), ...login });
    running.add(() => direct.close());
    running.add(() => cutter.close());
    const nginx = await startNginx(program, join(folder, "nginx"), await cutter.listen());
    running.add(() => nginx.stop());
    const client = await connect({ url: nginx.url, ...login, retryForMs: PATIENCE_MS });
    running.add(() => client.close());
    const issue = (): Promise<string> =>
      runFlow(
        node,
        { flow: "finance.CashIssue", args: { amount: "1 USD" }, clientId: randomUUID() },
        AbortSignal.timeout(PATIENCE_MS),
      );
    const id = await issue();
    const bundle = await direct.exportBundle(id);

    yield {
      name: "a bundle that is cut short is fetched again",
      async run() {
        cutter.cuts = 2;
        deepStrictEqual(await client.exportBundle(id), bundle);
        strictEqual(cutter.cuts, 0);
        return `${bundle.length} bytes, cut twice at ${KEPT_BYTES}`;
      },
    };
    yield {
      name: "one that does not tell its length is refused when cut, and taken when whole",
      async run() {
        Object.assign(cutter, { cuts: 1, hidesLength: true });
        await rejects(client.exportBundle(id), { code: "BUNDLE_INCOMPLETE" });
        deepStrictEqual(await client.exportBundle(id), bundle);
        cutter.hidesLength = false;
        return "BUNDLE_INCOMPLETE";
      },
    };
    yield {
      name: "the proxy's limits have their own codes",
      async run() {
        for (const sizeBytes of [MIB + 1, 30 * MIB])
          await rejects(client.uploadAttachment(new Uint8Array(sizeBytes)), { code: "BODY_TOO_LARGE" });
        await rejects(client.call("GET", `/v1/${"a".repeat(9 * KIB)}`), { code: "HEADERS_TOO_LARGE" });
        return "413 and 414";
      },
    };
    yield {
      name: "a feed is not held back, and it and a call outlast a restart",
      async run() {
        const signal = AbortSignal.timeout(PATIENCE_MS);
        const events = client.with({ signal }).trackTransactions();
        const sees = async (text: string): Promise<void> => {
          while (!inspect((await events.next()).value, { depth: 4 }).includes(text));
        };
        await sees("live");
        await sees(await issue());
        await node.stop();
        await rejects(client.with({ retryForMs: 0 }).nodeInfo(), { code: "NODE_UNREACHABLE" });
        const [info] = await Promise.all([client.nodeInfo(), node.start()]);
        await sees(await issue());
        await events.return();
        return `${info.name}, before and after`;
      },
    };
  } finally {
    await running.run();
  }
}
