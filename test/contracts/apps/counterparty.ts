/** A member that speaks the shipped flows' protocols, and says in them whatever a test likes. */
import { expect, onTestFinished, vi } from "vitest";
import { packFiles } from "../../../compiler/pack.ts";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { defineFlow, KeyValue, z } from "../../../sdk/flows/index.ts";

export const CASH = "finance.Cash";
export const DAY_MS = 86_400_000;
const scripts = [];
const realNow = Date.now;

export const Act = defineFlow({
  name: "test.Act",
  args: z.object({ script: z.number() }),
  run: (flow, { script }) => flow.subFlow({ version: 1, ...scripts[script] }, {}),
});

/** Runs `run` on the node as the flow `name`, so that its sessions reach that flow's responders. */
export const act = (node, name, run) => node.run(Act, { script: scripts.push({ name, run }) - 1 });

/** As `act`, without waiting. Gives the run's id. */
export const begin = async (node, name, run) =>
  (await node.client.startFlow(Act.name, { script: scripts.push({ name, run }) - 1 })).id;

export const forEver = (flow) => flow.sleep(1e13);

export const outcome = (run) =>
  run.then(
    () => "completed",
    ({ code }) => code,
  );

export function coin(issuer, owner, quantity, currency, { issuerRef, ...rest } = {}) {
  const data = {
    owner: new KeyValue(owner),
    amount: { currency, quantity },
    issuer: new KeyValue(issuer),
    ...(issuerRef && { issuerRef }),
  };
  return { contract: CASH, type: "Cash", data, participants: [owner], ...rest };
}

/** Uploads a signed zip of one file. Gives its id, and a constraint of each kind that it meets. */
export async function signedFile(node, path, text) {
  const signer = ed25519Signer();
  const zip = await signAttachment(await packFiles(new Map([[path, Buffer.from(text)]])), [signer]);
  const { id } = await node.client.uploadAttachment(zip);
  const bySigner = { [path]: { kind: "signature", key: signer.key, minVersion: 1 } };
  return { id, key: signer.key, bySigner, byHash: { [path]: { kind: "hash", attachment: id } } };
}

/** Has a notary that does not validate spend a state, in a transaction that its owner never sees. */
export async function burn({ access, party }, ref) {
  const commands = [{ contract: CASH, name: "Move", signers: [party.key] }];
  await access.notarise(await access.build({ inputs: await access.states([ref]), commands }));
}

/** Issues a paper of one unit that matures in about a week. */
export async function issuePaper(issuer, cashIssuer, currency) {
  const day = (days) => new Date(Date.now() + days * DAY_MS);
  const text = (date) => date.toISOString().slice(0, 10);
  const maturity = text([7, 8, 9].map(day).find((each) => each.getUTCDay() % 6 !== 0));
  const holidays = `date,name\n${text(day(-400))},First\n${text(day(400))},Last\n`;
  const { id: calendar, key: calendarSigner } = await signedFile(issuer, "holidays.csv", holidays);
  const terms = { faceValue: `1 ${currency}`, maturity, cashIssuer, calendar, calendarSigner };
  return (await issuer.run("finance.PaperIssue", terms)).paper;
}

/** Moves the clock of every node in this process, until the mocks are restored. */
export function skipDays(days) {
  const aheadMs = Date.now() - realNow() + days * DAY_MS;
  vi.spyOn(Date, "now").mockImplementation(() => realNow() + aheadMs);
}

/** Makes a node's responder to this flow give up within two seconds, until the test ends. */
export function hurry({ services }, name) {
  const responder = services.registry.responderTo(name, 1);
  const { idleTimeoutMs } = responder;
  expect(idleTimeoutMs, name).toBeLessThanOrEqual(DAY_MS);
  responder.idleTimeoutMs = 2000;
  onTestFinished(() => Object.assign(responder, { idleTimeoutMs }));
}
