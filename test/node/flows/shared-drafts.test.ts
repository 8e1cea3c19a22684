/** A draft is what it was when it was handed over. */
import { expect, test } from "vitest";
import { KeyValue } from "../../../sdk/flows/index.ts";
import { useNetwork } from "../../kit/nodes.ts";
import { completion, flowList } from "./drive.ts";

const { flows, define } = flowList();
const network = useNetwork({ nodes: ["Alice"], apps: ["finance"], flows });
const contract = "finance.Cash";
const amount = { currency: "USD", quantity: 0n };

function issue({ key }, quantity) {
  amount.quantity = BigInt(quantity);
  const data = { owner: new KeyValue(key), issuer: new KeyValue(key), amount };
  return {
    outputs: [{ contract, type: "Cash", participants: [key], data }],
    commands: [{ contract, name: "Issue", signers: [key] }],
  };
}
const quantityOf = ({ outputs }) => Number(outputs[0].data.amount.quantity);

const Build = define("Build", async (flow, { quantity }) =>
  quantityOf(await flow.build(issue(flow.me, quantity))),
);
test("flows that run at once and share an object each build what they asked for", async () => {
  const { client } = network.node("Alice");
  const runs = await Promise.all([100, 900].map((quantity) => client.runFlow(Build.name, { quantity })));
  expect(runs).toMatchObject([completion(100), completion(900)]);
});

test("so do builds that a step makes at once", async () => {
  const { access } = network.node("Alice");
  const built = await Promise.all([100, 900].map((quantity) => access.build(issue(access.me, quantity))));
  expect(built.map(quantityOf)).toEqual([100, 900]);
});

test("a draft that holds itself is refused as any other bad value", async () => {
  const { access } = network.node("Alice");
  const draft = issue(access.me, 1);
  draft.outputs[0].data.self = draft.outputs[0].data;
  await expect(access.build(draft)).rejects.toMatchObject({ code: "VALUE_INVALID" });
});
