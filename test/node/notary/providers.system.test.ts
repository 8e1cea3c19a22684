import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { Committer } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { ETCD_CONFIG } from "../../../node/notary/etcd/config.ts";
import { ETCD_FLAGS } from "../../../node/notary/etcd/member.ts";
import { openEtcdProvider } from "../../../node/notary/etcd/open.ts";
import { openNotary } from "../../../node/notary/notary.ts";
import { PostgresProvider } from "../../../node/notary/postgres-provider.ts";
import { listen } from "../../../node/ports.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { conflictOf, doubleSpend } from "../../../runtime/ledger/notary-rules.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { useDatabase } from "../../kit/database.ts";
import { scratchFolder } from "../../kit/scratch.ts";
import { freeUrl, HAS_ETCD, selfSigned, startEtcd } from "./etcd.ts";

const scratch = scratchFolder();
const connection = useDatabase();
const log = { warn: vi.fn(), error: vi.fn() };
const closing = [];
let database: Database;

beforeAll(async () => {
  database = new Database(connection);
  closing.push(() => database.close());
  await migrate(database);
});
afterAll(() => Promise.all(closing.map((close) => close())));

const newId = () => sha256(randomBytes(8));
const newRef = () => stateRef(newId(), 0);
const spend = (inputs, rest = {}) => ({
  id: newId(),
  inputs,
  references: [],
  timeWindow: null,
  requestedBy: "rpc:carol",
  ...rest,
});

function setClock(nowMs) {
  const clock = vi.spyOn(Date, "now").mockReturnValue(nowMs);
  onTestFinished(() => clock.mockRestore());
}

/** What every provider must do. `open` gives another node's provider on the same record. */
function behavesAsProvider(open) {
  let one: PostgresProvider;
  let other: PostgresProvider;
  beforeAll(async () => {
    [one, other] = [await open(), await open()];
  });

  test("of 100 spends of one state on two nodes, one wins, and the rest learn which", async () => {
    const ref = newRef();
    const spends = Array.from({ length: 100 }, () => spend([ref]));
    const refusals = await Promise.all(spends.map((each, index) => (index % 5 ? one : other).commit(each)));
    const winner = spends[refusals.indexOf(undefined)];
    expect(refusals.filter(Boolean)).toEqual(new Array(99).fill(doubleSpend([conflictOf(ref, winner.id)])));
    expect(await Promise.all(spends.map(({ id }) => other.isCommitted(id)))).toEqual(
      spends.map((each) => each === winner),
    );
  });

  test("two transactions that each spend what the other reads never both commit", async () => {
    for (let round = 0; round < 5; round++) {
      const [left, right] = [[newRef()], [newRef()]];
      const refusals = await Promise.all([
        one.commit(spend(left, { references: right })),
        other.commit(spend(right, { references: left })),
      ]);
      expect(refusals.map((refusal) => refusal?.code).sort()).toEqual(["DOUBLE_SPEND", undefined]);
    }
  });

  test("a refusal names inputs and then references, and consumes nothing", async () => {
    const [input, reference, free] = [newRef(), newRef(), newRef()];
    const first = spend([reference, input]);
    await one.commit(first);
    expect(await other.commit(spend([free, input], { references: [reference] }))).toEqual(
      doubleSpend([conflictOf(input, first.id), conflictOf(reference, first.id)]),
    );
    expect(await one.commit(spend([free]))).toBeUndefined();
  });

  test("the window binds new commits only, and a repeat outlives its references", async () => {
    const [now, references] = [Date.now(), [newRef()]];
    const timeWindow = { from: new Instant(now), until: new Instant(now + 10) };
    const [timely, late] = [spend([newRef()], { references, timeWindow }), spend([newRef()], { timeWindow })];
    setClock(now - 1);
    expect(await one.commit(timely)).toMatchObject({ code: "OUTSIDE_TIME_WINDOW" });
    setClock(now);
    expect(await one.commit(timely)).toBeUndefined();
    expect(await one.commit(spend(references))).toBeUndefined();
    setClock(now + 10);
    expect(await one.commit(late)).toMatchObject({ code: "OUTSIDE_TIME_WINDOW" });
    expect(await other.commit({ ...timely, requestedBy: "rpc:dave" })).toBeUndefined();
    expect(await other.spendsOf([...late.inputs, ...timely.inputs])).toEqual([
      {
        ref: timely.inputs[0],
        transactionId: timely.id,
        requestedBy: "rpc:carol",
        time: new Date(now).toISOString(),
      },
    ]);
  });

  test("the audit pages newest first, by requester and by id", async () => {
    const requestedBy = 'O=Zoë "&" Co, L=Oslo, C=NO';
    const spends = [
      spend([], { requestedBy }),
      spend([], { requestedBy }),
      spend([]),
      spend([], { requestedBy }),
    ];
    const now = Date.now();
    for (const [index, each] of spends.entries()) {
      setClock(now + (index + 1) * 3_600_000);
      await one.commit(each);
    }
    const places = ({ commits }) =>
      commits.map(({ transactionId }) => spends.findIndex(({ id }) => id === transactionId));
    expect(places(await other.commits({ limit: 3 }))).toEqual([3, 2, 1]);
    const first = await other.commits({ requestedBy, limit: 2 });
    const second = await other.commits({ requestedBy, limit: 1, after: first.next });
    expect([places(first), places(second), second.next]).toEqual([[3, 1], [0], null]);
    const transactionId = spends[2].id;
    expect(places(await other.commits({ transactionId }))).toEqual([2]);
    expect(places(await other.commits({ transactionId, requestedBy }))).toEqual([]);
    expect(places(await other.commits({ transactionId, after: first.next }))).toEqual([]);
  });

  test("the largest transaction commits, and its rival is told of every conflict", async () => {
    const source = newId();
    const inputs = Array.from({ length: LEDGER_LIMITS.dependencies }, (_, index) => stateRef(source, index));
    const largest = spend(inputs);
    expect(await one.commit(largest)).toBeUndefined();
    const { conflicts } = await other.commit(spend([], { references: inputs }));
    expect(conflicts).toEqual(inputs.map((ref) => conflictOf(ref, largest.id)));
  });
}

describe("PostgreSQL", () => {
  behavesAsProvider(() => new PostgresProvider(database, new Committer(database)));

  test("a notary that has used its database cannot change to etcd", async () => {
    const committer = new Committer(database);
    await new PostgresProvider(database, committer).commit(spend([newRef()]));
    const config = { notary: { validating: false, etcd: { endpoints: [await freeUrl()], prefix: "a" } } };
    const contents = { config, folder: scratch, notary: ed25519Signer() };
    const epochs = { current: { parameters: { notaries: [] } } };
    await expect(openNotary({ contents, database, committer, epochs, log })).rejects.toMatchObject({
      code: "NOTARY_RECORD_IN_DATABASE",
    });
  });
});

test.each([
  { endpoints: [] },
  { endpoints: ["127.0.0.1:2379"] },
  { endpoints: ["http://user:secret@127.0.0.1:2379"] },
  { endpoints: ["http://127.0.0.1:99999"] },
  { endpoints: ["http://127.0.0.1:2379"], prefix: "a:s" },
  { endpoints: ["http://127.0.0.1:2379"], tls: { ca: "a", certificate: "b", key: "c" } },
])("the setting %j is refused", (config) => {
  expect(ETCD_CONFIG.safeParse(config).success).toBe(false);
});

describe.skipIf(!HAS_ETCD)("etcd (skipped where it is not installed)", () => {
  const prefix = "p".repeat(64);
  let etcd: Awaited<ReturnType<typeof startEtcd>>;

  async function start(flags, scheme = "http") {
    const server = await startEtcd(scratch, flags, scheme);
    closing.push(server.stop);
    return server;
  }

  async function open(config = {}) {
    const provider = await openEtcdProvider(
      ETCD_CONFIG.parse({ endpoints: [etcd.url], prefix, ...config }),
      scratch,
      log,
    );
    closing.push(() => provider.close());
    return provider;
  }

  beforeAll(async () => {
    etcd = await start(ETCD_FLAGS);
  });

  behavesAsProvider(open);

  test("the probe writes nothing, and a dead endpoint is passed over", async () => {
    const revision = async () => (await etcd.call("kv/txn", {})).header.revision;
    const [before, dead] = [await revision(), await freeUrl()];
    const provider = await open({ endpoints: [dead, etcd.url] });
    expect(await revision()).toBe(before);
    expect(log.warn).toHaveBeenCalledWith(expect.stringContaining(`${dead} are unchecked`));
    expect(await provider.commit(spend([newRef()]))).toBeUndefined();
  });

  test("a commit whose answer never comes is repeated elsewhere, and counts once", async () => {
    let mute = false;
    const relay = createServer(async (request, response) => {
      const answer = await etcd.call("kv/txn", JSON.parse(await text(request)));
      if (!mute) response.end(JSON.stringify(answer));
    });
    onTestFinished(() => relay.close().closeAllConnections());
    const port = await listen(relay, { host: "127.0.0.1", port: 0 });
    const provider = await open({ endpoints: [`http://127.0.0.1:${port}`, etcd.url], prefix: "relayed" });
    mute = true;
    const request = spend([newRef()]);
    expect(await provider.commit(request)).toBeUndefined();
    expect((await provider.commits({})).commits).toMatchObject([{ transactionId: request.id }]);
  });

  test("once refused as late, a transaction is not committed by a slower clock", async () => {
    const [provider, now] = [await open(), Date.now()];
    const request = spend([newRef()], { timeWindow: { from: null, until: new Instant(now) } });
    setClock(now);
    const refusal = await provider.commit(request);
    setClock(now - 1);
    expect([refusal.code, await provider.commit(request)]).toEqual(["OUTSIDE_TIME_WINDOW", refusal]);
  });

  test("a NOSPACE alarm stops new commits until it is disarmed, and is logged", async () => {
    const [provider, old, fresh] = [await open(), spend([newRef()]), spend([newRef()])];
    await provider.commit(old);
    const memberID = (await etcd.call("kv/txn", {})).header.member_id;
    await etcd.call("maintenance/alarm", { action: "ACTIVATE", alarm: "NOSPACE", memberID });
    await expect(provider.commit(fresh)).rejects.toMatchObject({ code: "ETCD_FULL" });
    expect(log.error).toHaveBeenCalledWith(expect.stringContaining("--quota-backend-bytes"));
    expect(await provider.commit(old)).toBeUndefined();
    await etcd.call("maintenance/alarm", { action: "DEACTIVATE", alarm: "NOSPACE", memberID });
    expect(await provider.commit(fresh)).toBeUndefined();
  });

  test.each([[[]], [[ETCD_FLAGS[0]]]])(
    "etcd with the flags %j is refused, as is a second cluster",
    async (flags) => {
      const { url } = await start(flags);
      await expect(open({ endpoints: [url] })).rejects.toMatchObject({
        code: "ETCD_LIMITS_TOO_LOW",
        message: expect.stringContaining(ETCD_FLAGS.join(" ")),
      });
      await expect(open({ endpoints: [etcd.url, url] })).rejects.toMatchObject({
        code: "ETCD_CLUSTER_MISMATCH",
      });
    },
  );

  test("etcd with its own users is refused with advice", async () => {
    const guarded = await start([...ETCD_FLAGS, "--bcrypt-cost=4"]);
    await guarded.call("auth/user/add", { name: "root", password: "root" });
    await guarded.call("auth/user/grant", { user: "root", role: "root" });
    await guarded.call("auth/enable", {});
    await expect(open({ endpoints: [guarded.url] })).rejects.toMatchObject({
      code: "CONFIG_INVALID",
      message: expect.stringContaining("etcdctl auth disable"),
    });
  });

  test("over TLS, each side checks the other's certificate", async () => {
    const [tls, stranger] = [selfSigned(join(scratch, "own")), selfSigned(join(scratch, "stranger"))];
    const flags = [`--cert-file=${tls.certificate}`, `--key-file=${tls.key}`, `--trusted-ca-file=${tls.ca}`];
    const endpoints = [(await start([...ETCD_FLAGS, ...flags, "--client-cert-auth"], "https")).url];
    const provider = await open({ endpoints, tls: { ...tls, key: "own/key.pem" } });
    expect(await provider.commit(spend([newRef()]))).toBeUndefined();
    await expect(open({ endpoints, tls: { ...tls, key: stranger.key } })).rejects.toMatchObject({
      code: "CONFIG_INVALID",
    });
    // A clock that runs fast, so that the provider soon gives up.
    let nowMs = performance.now();
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (nowMs += 3000));
    onTestFinished(() => clock.mockRestore());
    for (const wrong of [
      { ...tls, ca: stranger.ca },
      { ...stranger, ca: tls.ca },
    ]) {
      await expect(open({ endpoints, tls: wrong })).rejects.toMatchObject({
        code: "ETCD_UNAVAILABLE",
        message: expect.stringMatching(/CERT|SSL|ECONNRESET|EPIPE/),
      });
    }
  });
});
