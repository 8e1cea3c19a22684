import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../../../node/database/database.ts";
import { majorOf } from "../../../node/database/embedded/data-folder.ts";
import { findInstallations } from "../../../node/database/embedded/installations.ts";
import { waysToRun } from "../../../node/database/embedded/launcher.ts";
import { startEmbedded } from "../../../node/database/embedded/server.ts";
import { serverPid } from "../../kit/database.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
const template = join(scratch, "template");

async function start(folder, options) {
  const server = await startEmbedded(folder, options);
  onTestFinished(() => server.stop());
  return server;
}

async function query(connection, text) {
  const database = new Database(connection);
  return database.query(text).finally(() => database.close());
}

function copy(name, from = template) {
  cpSync(from, join(scratch, name), { recursive: true, filter: (path) => !statSync(path).isSocket() });
  return join(scratch, name);
}

const notes = (server) => query(server.connection, "SELECT note FROM notes");
const KEPT = [{ note: "kept" }];

beforeAll(async () => {
  mkdirSync(join(template, "unfinished-0badf00d", "base"), { recursive: true });
  const server = await startEmbedded(template);
  await query(server.connection, "CREATE TABLE notes AS SELECT 'kept' AS note");
  await server.stop();
});

test("a half-made data folder is cleared away, and a stopped server leaves no socket", () => {
  expect(readdirSync(template).sort()).toEqual(["data", "password", "postgres.log"]);
});

test("it listens only on a socket in its folder, whatever the folder is called, and syncs to disk", async () => {
  const folder = copy(`Zoë's "a, b" $x`);
  const { connection } = await start(folder);
  expect(connection.host).toBe(folder);
  const settings = "SELECT current_setting('listen_addresses') AS hosts, current_setting('fsync') AS fsync";
  expect(await query(connection, settings)).toEqual([{ hosts: "", fsync: "on" }]);
});

test("a path too long for a socket gets loopback, with a password", async () => {
  const server = await start(copy("é".repeat(45)));
  expect(server.connection.host).toBe("127.0.0.1");
  expect(await notes(server)).toEqual(KEPT);
  await expect(query({ ...server.connection, password: "wrong" }, "SELECT 1")).rejects.toThrow(
    /password authentication/,
  );
});

test("a server left running is stopped, even after its folder has moved", async () => {
  const left = await start(copy("before"));
  renameSync(join(scratch, "before"), join(scratch, "after"));
  expect(await notes(await start(join(scratch, "after")))).toEqual(KEPT);
  expect((await left.lost).code).toBe("DATABASE_STOPPED");
});

test("a copy of a running folder leaves the original's server alone", async () => {
  const original = await start(copy("original"));
  expect(await notes(await start(copy("copied", join(scratch, "original"))))).toEqual(KEPT);
  expect(await notes(original)).toEqual(KEPT);
});

test("a server that is killed is reported, and the next one recovers", async () => {
  const folder = copy("killed");
  const killed = await start(folder);
  await query(killed.connection, "UPDATE notes SET note = 'changed'");
  process.kill(serverPid(folder), "SIGKILL");
  expect((await killed.lost).code).toBe("DATABASE_STOPPED");
  expect(await notes(await start(folder))).toEqual([{ note: "changed" }]);
});

test("another major version's data is refused with the ways out, and left as it is", async () => {
  const folder = copy("future");
  writeFileSync(join(folder, "data", "PG_VERSION"), "99\n");
  const files = () => readdirSync(folder).map((name) => [name, statSync(join(folder, name)).ctimeMs]);
  const before = files();
  await expect(start(folder)).rejects.toMatchObject({
    code: "DATABASE_VERSION_MISMATCH",
    message: expect.stringMatching(
      /needs PostgreSQL 99, .* found \d+ in .*Install PostgreSQL 99, or set INDENTURE_POSTGRES.*node backup/,
    ),
  });
  expect(files()).toEqual(before);
});

test("data keeps its own major version, and an installation that cannot be run is passed over", async () => {
  const major = majorOf(join(template, "data"));
  const absent = join(scratch, "absent");
  const installations = [
    { major: major + 1, programs: join(scratch, "newer") },
    { major, programs: absent },
    ...(await findInstallations()),
  ];
  const server = await start(copy("upgraded"), { installations });
  expect(server.choice).toMatchObject({ major, passedOver: [expect.stringContaining(absent)] });
  expect(await notes(server)).toEqual(KEPT);
});

test("a server that cannot start gives its own reason", async () => {
  const folder = copy("misconfigured");
  writeFileSync(join(folder, "data", "postgresql.auto.conf"), "no_such_setting = 1\n");
  const error = await start(folder).catch((thrown) => thrown);
  expect(error.code).toBe("DATABASE_START_FAILED");
  expect(error.message).toContain("no_such_setting");
});

test("where no way of running works, each one's failure is named and no data is made", async () => {
  const folder = join(scratch, "nowhere");
  const error = await start(folder, { ways: [{ name: "absent", prefix: [join(scratch, "absent")] }] }).catch(
    (thrown) => thrown,
  );
  expect(error.code).toBe("DATABASE_UNSUPPORTED");
  expect(error.message).toMatch(/absent: .*ENOENT.*database\.url/);
  expect(existsSync(join(folder, "data"))).toBe(false);
});

test.runIf(process.geteuid() === 0)(
  "root falls back from unshare to setpriv, on the same data",
  async ({ skip }) => {
    const folder = copy("fallback");
    const [unshare, setpriv] = waysToRun(scratch);
    const server = await start(folder, { ways: [{ ...unshare, prefix: ["false"] }, setpriv] }).catch(
      (error) => {
        skip(/setpriv: (setpriv:|spawn setpriv)/.test(error.message), "setpriv is not allowed here");
        throw error;
      },
    );
    expect(await notes(server)).toEqual(KEPT);
    expect(statSync(join(folder, "data")).uid).toBe(65_534);
    await server.stop();
    expect(await notes(await start(folder))).toEqual(KEPT);
  },
);
