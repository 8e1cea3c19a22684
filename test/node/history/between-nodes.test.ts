import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import {
  addSignatures,
  Decimal,
  defineFlow,
  defineResponder,
  finalise,
  receiveFinal,
  shapes,
  z,
} from "../../../sdk/flows/index.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { carol } from "../../kit/network.ts";
import { useNetwork } from "../../kit/nodes.ts";

const NUMBERS = [0n, Decimal.parse("0.00"), 2n ** 63n];

/** Issues a state to a party, or passes one on. It holds `NUMBERS`. */
const Give = defineFlow({
  name: "test.Give",
  args: z.object({ to: shapes.party, input: shapes.stateRef.optional() }),
  async run(flow, { to, input }) {
    const transaction = await flow.step("build", async ({ node }) => {
      const built = await node.build({
        inputs: await node.states(input ? [input] : []),
        outputs: [{ contract: CONTRACT, data: NUMBERS, participants: [to.key] }],
        commands: [{ contract: CONTRACT, name: "Give", signers: [node.me.key] }],
      });
      return addSignatures(built, await node.sign(built));
    });
    return finalise(flow, transaction, to.name.includes("Alice") && !input ? [] : [flow.initiate(to)]);
  },
});
const Take = defineResponder({ to: Give, run: (flow, session) => receiveFinal(flow, session) });

const trustedSigners = { test: [carol.key] };
const network = useNetwork({
  nodes: ["Alice", "Bob"].map((name) => ({ name, config: { trustedSigners } })),
  flows: [Give, Take],
});

const HASHES_NUMBERS = `const text = tx.outputs[0].data.map(String).join();
  const digest = __indenture.sha256(new TextEncoder().encode(text)).join();
  if (digest !== "${hash("sha256", "0,0.00,9223372036854775808", "buffer").join()}") throw new Error(text)`;

async function install(node, version) {
  const zip = await codeZip(jsContract(HASHES_NUMBERS), { version });
  return node.access.storeAttachment(await signAttachment(zip, [carol]));
}

test("B has only version 1, trusts the signer, and spends what A paid with the version 2 that came with it", async () => {
  const [alice, bob] = [network.node("Alice"), network.node("Bob")];
  const [second] = [await install(alice, 2), await install(bob, 1)];
  const issue = await alice.run(Give, { to: "Alice" });
  const payment = await alice.run(Give, { to: "Bob", input: `${issue.id}:0` });
  expect((await bob.access.transaction(issue.id)).id).toBe(issue.id);
  const spend = await bob.run(Give, { to: "Alice", input: `${payment.id}:0` });
  expect(spend.attachments).toEqual([second]);
  expect(spend.outputs[0].constraint).toMatchObject({ key: carol.key, minVersion: 2 });
  expect(await alice.access.queryVault({})).toMatchObject([{ ref: `${spend.id}:0` }]);
});

test("a contract that hashes 0, 0.00 and 2^63 has one verdict and one gas on both nodes", async () => {
  const [alice, bob] = [network.node("Alice"), network.node("Bob")];
  await install(alice, 3);
  const { id } = await alice.run(Give, { to: "Bob" });
  const [ours, theirs] = await Promise.all(
    [alice, bob].map(async ({ access, services }) =>
      services.verifier.verify(encodeTransaction(await access.transaction(id))),
    ),
  );
  expect(ours).toMatchObject({ verdict: "valid", id });
  expect(ours.gas).toBeGreaterThan(0);
  expect(theirs).toEqual(ours);
});
