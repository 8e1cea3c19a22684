import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../sdk/client/index.ts";
import { serverPid } from "../kit/database.ts";
import { scratchFolder } from "../kit/scratch.ts";
import { installNotes } from "../node/notes.ts";
import { MAIN, runCommand } from "./indenture.ts";

const scratch = scratchFolder();
const login = { username: "carol", password: "secret" };
const LOGIN_ENV = { INDENTURE_USER: login.username, INDENTURE_PASSWORD: login.password };
const PATIENTLY = { timeout: 60_000, interval: 10 };

function run(args) {
  const child = spawn(process.execPath, [MAIN, "node", ...args], {
    cwd: scratch,
    env: { PATH: process.env.PATH, INDENTURE_LOG_LEVEL: "silent" },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  return { child, output, ended };
}

async function start(name) {
  const node = run(["start", name]);
  await Promise.race([once(node.child.stdout, "data"), node.ended]);
  expect(node.output).toEqual({ stdout: expect.stringMatching(/ is ready at http:\S+\n$/), stderr: "" });
  return {
    ...node,
    client: await connect({ url: /http:\S+/.exec(node.output.stdout)[0], ...login, retryForMs: 0 }),
  };
}

const init = (name, port = 0, env = LOGIN_ENV) =>
  runCommand({ cwd: scratch, env }, "node", "init", name, "--port", String(port));
const databaseRuns = (name) => existsSync(join(scratch, name, "database/data/postmaster.pid"));
const failure = (code) => ({
  status: 2,
  stderr: expect.stringMatching(new RegExp(`^error ${code}: .*\\n$`)),
});

test("init prints a password only if it made it, and never overwrites", async () => {
  expect((await init("generated", 0, { INDENTURE_USER: "", INDENTURE_PASSWORD: "" })).stdout).toMatch(
    /^User: admin\nPassword: [\da-f]{32}$/m,
  );
  expect((await init("given")).stdout).not.toContain(login.password);
  expect(await init("given")).toMatchObject(failure("FILE_EXISTS"));
  expect(await init("bad", "80a")).toMatchObject(failure("USAGE"));
});

test("a port in use is refused before any database is made", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  await init("blocked", server.address().port);
  expect(await run(["start", "blocked"]).ended).toMatchObject(failure("PORT_IN_USE"));
  expect(existsSync(join(scratch, "blocked/database"))).toBe(false);
});

test("Ctrl-C while the database is being made leaves nothing running or half made", async () => {
  await init("interrupted");
  const node = run(["start", "interrupted"]);
  const names = () => readdirSync(join(scratch, "interrupted/database")).join();
  await vi.waitFor(() => expect(names()).toMatch(/unfinished|data/), PATIENTLY);
  node.child.kill("SIGINT");
  expect(await node.ended).toMatchObject({ status: 0, stderr: "" });
  expect(names()).not.toContain("unfinished");
  expect(databaseRuns("interrupted")).toBe(false);
});

test("what was acknowledged outlives SIGKILL of the node, and of its database", async () => {
  const name = "Zoë's node";
  await init(name);
  const first = await start(name);
  expect(await run(["start", name]).ended).toMatchObject(failure("NODE_ALREADY_RUNNING"));
  const make = await installNotes(first.client, scratch);
  const issue = make({ notes: new Array(40).fill("note") });
  await first.client.recordTransaction(issue.blob);
  const spends = issue.outputs.map((input) => make({ inputs: [input] }));
  const calls = spends.map(({ blob }) => first.client.recordTransaction(blob));
  await Promise.any(calls);
  first.child.kill("SIGKILL");
  const acknowledged = (await Promise.allSettled(calls)).map(({ value }) => value?.verdict === "valid");
  await first.ended;
  expect(acknowledged).toContain(true);
  expect(databaseRuns(name)).toBe(true);

  const second = await start(name);
  process.kill(serverPid(join(scratch, name, "database")), "SIGKILL");
  expect(await second.ended).toMatchObject(failure("DATABASE_STOPPED"));

  const { client, child, ended } = await start(name);
  for (const [index, { id }] of spends.entries()) {
    const stored = await client.getTransaction(id).then(
      () => true,
      () => false,
    );
    const rival = await client.recordTransaction(make({ inputs: [issue.outputs[index]] }).blob);
    expect(rival.code ?? rival.verdict).toBe(stored ? "DOUBLE_SPEND" : "valid");
    if (acknowledged[index]) expect(stored).toBe(true);
  }
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ status: 0, stderr: "" });
  expect(databaseRuns(name)).toBe(false);
});
