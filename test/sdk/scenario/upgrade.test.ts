import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario } from "../../../sdk/testing/index.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const scratch = scratchFolders();
const project = (version, declaration) => `name: demo
version: ${version}
language: typescript
entry: contract.ts
contracts:
  demo.Iou: ${declaration}
`;
const CODE = 'export default { "demo.Iou": { verify() {} } };';
const SECOND = `
    states:
      Loan: { fields: { principal: { type: integer, min: 1 }, paid: integer } }
    predecessors:
      demo.Iou:
        states:
          "": { type: Loan, rename: { amount: principal }, default: { paid: 0 } }`;

const SCENARIO = `
parties: [alice, bob]
parameters: { successors: { v1: [v2] } }
attachments:
  v1: { project: v1 }
  v2: { project: v2 }
  unlisted: { project: v2, signers: [bob] }
transactions:
  - name: issue
    attachments: [v1]
    outputs:
      - &iou { label: iou, contract: demo.Iou, data: { amount: 10 }, participants: [alice, bob] }
      - { <<: *iou, label: nothing owed, data: { amount: 0 } }
    commands: [{ contract: demo.Iou, name: Issue, signers: [alice] }]
  - <<: &upgrade
      upgrade: { contract: demo.Iou, attachment: v2 }
      attachments: [v1, v2]
      inputs: [iou]
      outputs: [&loan { contract: demo.Iou, type: Loan, data: { principal: 10, paid: 0 }, participants: [alice, bob] }]
    name: without bob
    signers: [alice]
    expect: MISSING_SIGNATURE
  - <<: *upgrade
    name: to code that the zone does not list
    upgrade: { contract: demo.Iou, attachment: unlisted }
    attachments: [v1, unlisted]
    expect: UPGRADE_INVALID
    message: does not list
  - <<: *upgrade
    name: paid off on the way
    outputs: [{ <<: *loan, data: { principal: 10, paid: 10 } }]
    expect: UPGRADE_INVALID
    message: differs in its data
  - { <<: *upgrade, name: upgrade, outputs: [{ <<: *loan, label: loan }] }
  - { <<: *upgrade, name: twice, expect: DOUBLE_SPEND }
  - name: settle
    attachments: [v2]
    inputs: [loan]
    commands: [{ contract: demo.Iou, name: Settle, signers: [alice] }]
`;

test("a scenario upgrades a pinned state by the mapping in the project file", async () => {
  const folder = scratch({
    "v1/indenture.yaml": project(1, "{}"),
    "v1/contract.ts": CODE,
    "v2/indenture.yaml": project(2, SECOND),
    "v2/contract.ts": CODE,
    "scenario.yaml": SCENARIO,
  });
  const results = await runScenario(join(folder, "scenario.yaml"));
  expect(results.filter(({ passed }) => !passed)).toEqual([]);
});
