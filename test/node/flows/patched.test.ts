import { expect, test } from "vitest";
import { defineFlow, shapes, z } from "../../../sdk/flows/index.ts";
import { completion, flowList, restart, startUntil, tracked, useAliceAndBob } from "./drive.ts";

const { flows, define } = flowList();
const it = useAliceAndBob(flows);

define(
  "Ask",
  (flow, { to }) => flow.initiate(to).receive(z.string()),
  (_, session) => session.send("answer"),
);
const Changed = defineFlow({
  name: "test.Ask",
  args: z.object({ to: shapes.party }),
  async run(flow, { to }) {
    const before = await flow.patched("before");
    await flow.initiate(to).receive(z.string());
    return [before, await flow.patched("after")];
  },
});

test("a change is left out only where a journal went on without it", async () => {
  const { alice, bob } = it;
  await bob.stop();
  const old = await startUntil(alice, "test.Ask", { to: "Bob" }, "a message");
  await alice.stop();
  await alice.start([Changed]);
  const fresh = await startUntil(alice, "test.Ask", { to: "Bob" }, "a message");
  await restart(alice);
  await bob.start();
  expect(await tracked(alice, old)).toMatchObject(completion([false, true]));
  expect(await tracked(alice, fresh)).toMatchObject(completion([true, true]));
});
