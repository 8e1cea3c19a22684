import { expect, test, vi } from "vitest";
import { MemoryNetwork } from "../../../node/messaging/memory-transport.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { Troubles } from "../../../node/monitoring/troubles.ts";
import { NotaryClient } from "../../../node/notary/client.ts";
import { Notary } from "../../../node/notary/notary.ts";
import { encodeAnswer } from "../../../node/notary/wire.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../../runtime/ledger/parameters.ts";
import { TestNetwork } from "../../kit/network.ts";

test("a notary's outage is one trouble and one line, until it answers", async () => {
  const [notary, asker] = ["Notary", "Asker"].map((name) => ({ name, key: ed25519Signer().key }));
  const notaries = [{ ...notary, validating: false }];
  const network = signParameters({ ...DEFAULT_PARAMETERS, notaries }, ed25519Signer());
  const memory = new MemoryNetwork();
  const [served, transport] = [notary, asker].map((party) => memory.transportFor(party));
  const lines = [];
  const troubles = new Troubles(createLog("warn", { write: (line) => lines.push(line) }));
  const client = new NotaryClient({
    transport,
    network,
    troubles,
    networkMap: { notariesOf: () => [notary] },
  });
  const spend = new TestNetwork().transaction({
    inputs: [`${sha256("issue")}:0`],
    notary: notary.key,
    parameters: network.hash,
    signers: [ed25519Signer()],
  });
  await transport.listen();
  for (const _ of [1, 2])
    await expect(client.notarise(spend)).rejects.toMatchObject({ code: "NOTARY_UNAVAILABLE" });
  expect([troubles.standing, lines.length]).toMatchObject([
    [{ code: "NOTARY_UNAVAILABLE", subject: "Notary" }],
    1,
  ]);
  const refusal = { code: "OUTSIDE_TIME_WINDOW", message: "Too late." };
  served.handle("notarise", async () => encodeAnswer({ signatures: [], refusal }));
  await served.listen();
  await expect(client.notarise(spend)).rejects.toMatchObject({ code: refusal.code });
  expect(troubles.standing).toEqual([]);
});

test("a notary whose record fails shows that as a trouble of its own, until it decides a request", async () => {
  const log = createLog("silent");
  const troubles = new Troubles(log);
  const commit = vi.fn().mockRejectedValueOnce(new Error("ECONNREFUSED")).mockResolvedValue(undefined);
  const notary = new Notary({ log, troubles, custom: { provider: { commit } } });
  const decide = () => notary.decide({ id: sha256("spend") }, null, undefined);
  await expect(decide()).rejects.toMatchObject({ code: "NOTARY_UNAVAILABLE" });
  expect(troubles.standing).toMatchObject([{ code: "NOTARY_FAILING" }]);
  await decide();
  expect(troubles.standing).toEqual([]);
});
