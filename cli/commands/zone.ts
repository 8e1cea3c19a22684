import type { Command } from "commander";
import type { UpdateStatus } from "../../node/zone/server/updates.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { stopSignal } from "../stop-signal.ts";
import { printable, printJson, table } from "../terminal.ts";

const NODE = "its legal name, or an organisation that only it has";
const ID = "the request's id, or its first 8 or more digits";
const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

interface StartFlags {
  readonly address: string;
  readonly poll?: number;
  readonly autoApprove?: boolean;
  readonly tlsCertificate?: string;
  readonly tlsKey?: string;
}

interface JsonFlag {
  readonly json?: boolean;
}

interface UpdateFlags extends JsonFlag {
  readonly parameters?: string;
  readonly at?: string;
  readonly description?: string;
}

const operator = () => import("../../node/zone/server/operator.ts");
const updates = () => import("../../node/zone/server/updates.ts");
const say = (line: string): void => console.log(printable(line));

/** Adds `indenture zone` and its subcommands. */
export function addZoneCommand(program: Command): void {
  const zone = program
    .command("zone")
    .description("run a network's doorman and map, and decide who belongs")
    .addHelpText(
      "after",
      "\nExample:\n  indenture zone init net && indenture zone start net --address 127.0.0.1:10000",
    );
  const add = (name: string, description: string, example = ""): Command =>
    zone
      .command(name)
      .description(description)
      .argument("<dir>", "the zone's folder")
      .addHelpText("after", `\nExample:\n  indenture zone ${name} net ${example}`.trimEnd());
  add("init", "make a zone with a new root and no nodes").action(init);
  add("start", "serve a zone, or a bootstrapped folder, until Ctrl-C", "--address 127.0.0.1:10000")
    .requiredOption("--address <host:port>", "where to listen")
    .option("--poll <seconds>", "how long nodes wait between polls (default: 30)", Number)
    .option("--auto-approve", "certify whoever asks for a free name")
    .option("--tls-certificate <file>", "the server's certificate chain, in PEM form")
    .option("--tls-key <file>", "its private key")
    .action(start);
  add("requests", "list the requests that wait or were rejected")
    .option("--json", "print JSON")
    .action(requests);
  add("approve", "certify a request", "3fa9c1d2")
    .argument("<id>", ID)
    .action(async (dir: string, id: string) =>
      say(`Approved ${await (await operator()).approveRequest(dir, id)}.`),
    );
  add("reject", "turn a request down", '3fa9c1d2 --reason "Not a member"')
    .argument("<id>", ID)
    .requiredOption("--reason <text>", "what the node is told")
    .action(async (dir: string, id: string, { reason }: { reason: string }) =>
      say(`Rejected ${await (await operator()).rejectRequest(dir, id, reason)}.`),
    );
  add("nodes", "list the certified and the revoked nodes").option("--json", "print JSON").action(nodes);
  add("revoke", "bar a node's certificate for good, and free its name", "Alice")
    .argument("<name>", NODE)
    .action(async (dir: string, name: string) =>
      say(`Revoked ${await (await operator()).revokeNode(dir, name)}.`),
    );
  add("delist", "take a node off the map", "Alice")
    .argument("<name>", NODE)
    .action(async (dir: string, name: string) =>
      say(`Delisted ${await (await operator()).setListed(dir, name, false)}.`),
    );
  add("relist", "put a delisted node back on the map", "Alice")
    .argument("<name>", NODE)
    .action(async (dir: string, name: string) =>
      say(`Relisted ${await (await operator()).setListed(dir, name, true)}.`),
    );
  add(
    "update",
    "announce new parameters, or with no options, show who has accepted",
    '--parameters next.yaml --at +2d --description "Adds bonds"',
  )
    .option("--parameters <file>", "a YAML file of what changes")
    .option("--at <time>", "when to switch: 2030-01-31T12:00:00Z, or from now, as +90s, +10m, +6h or +2d")
    .option("--description <text>", "what the nodes' operators are told")
    .option("--json", "print JSON")
    .action(update);
  add("cancel-update", "withdraw the announced parameters").action(async (dir: string) => {
    await (await updates()).cancelUpdate(dir);
    say("The update is withdrawn.");
  });
}

async function init(directory: string): Promise<void> {
  const { initZone } = await import("../../node/zone/server/folder.ts");
  say(`Made a zone. Give ${await initZone(directory)} to each node that is to join.`);
}

async function start(directory: string, flags: StartFlags): Promise<void> {
  const { address, poll: pollSeconds, autoApprove, tlsCertificate: certificate, tlsKey: key } = flags;
  if ((certificate === undefined) !== (key === undefined))
    throw new IndentureError("USAGE", "Give both --tls-certificate and --tls-key.");
  const signal = stopSignal();
  const { startZone } = await import("../../node/zone/server/start-zone.ts");
  const tls = certificate === undefined || key === undefined ? undefined : { certificate, key };
  const zone = await startZone(directory, { address, pollSeconds, autoApprove, tls });
  say(`The zone is ready at ${zone.url}`);
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  await zone.stop();
  say("Stopped.");
}

async function requests(directory: string, { json }: JsonFlag): Promise<void> {
  const found = await (await operator()).listRequests(directory);
  const rows = found.map(({ id, name, receivedAt, rejection }) => [
    id,
    receivedAt,
    name,
    rejection === null ? "waiting" : `rejected: ${rejection}`,
  ]);
  if (json) printJson(found);
  else
    console.log(
      rows.length === 0 ? "No request waits." : table([["ID", "RECEIVED", "NAME", "STATUS"], ...rows]),
    );
}

async function nodes(directory: string, { json }: JsonFlag): Promise<void> {
  const found = await (await operator()).listNodes(directory);
  const rows = found.map(({ name, status, address, notary }) => [
    name,
    status,
    address ?? "",
    notary ? "yes" : "",
  ]);
  if (json) printJson(found);
  else
    console.log(
      rows.length === 0
        ? "The zone has no nodes."
        : table([["NAME", "STATUS", "ADDRESS", "NOTARY"], ...rows]),
    );
}

async function update(directory: string, { parameters, at, description, json }: UpdateFlags): Promise<void> {
  const { announceUpdate, updateStatus } = await updates();
  const isWhole = parameters !== undefined && at !== undefined && description !== undefined;
  if (!isWhole && (parameters ?? at ?? description) !== undefined)
    throw new IndentureError("USAGE", "An update needs all of --parameters, --at and --description.");
  const status = isWhole
    ? await announceUpdate(directory, { parameters, switchAt: await timeOf(at), description })
    : await updateStatus(directory);
  (json ? printJson : printStatus)(status);
}

async function timeOf(text: string): Promise<number> {
  const [, count, unit = ""] = /^\+(\d+)([smhd])$/.exec(text) ?? [];
  const unitMs = UNIT_MS[unit];
  if (unitMs !== undefined) return Date.now() + Number(count) * unitMs;
  const { Instant } = await import("../../runtime/values/time.ts");
  return Instant.parse(text).epochMs;
}

function printStatus({ epoch, parameters, update: next }: UpdateStatus): void {
  say(`Epoch ${epoch} is in force: ${parameters}`);
  if (next === null) {
    say("No update is announced.");
    return;
  }
  say(`Epoch ${epoch + 1} begins at ${new Date(next.switchAt).toISOString()}: ${next.parameters}`);
  say(`  ${next.description}`);
  for (const name of next.accepted) say(`  accepted  ${name}`);
  for (const name of next.waiting) say(`  waiting   ${name}`);
}
