import type { Command } from "commander";
import type { UpdateStatus } from "../../node/zone/server/updates.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { table } from "../../sdk/terminal/text.ts";
import { type JsonFlag, printJson, printLines, printResult } from "../print.ts";
import { stopSignal } from "../stop-signal.ts";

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

interface UpdateFlags extends JsonFlag {
  readonly parameters?: string;
  readonly at?: string;
  readonly description?: string;
}

const operator = () => import("../../node/zone/server/operator.ts");
const updates = () => import("../../node/zone/server/updates.ts");

/** Adds `indenture zone` and its subcommands. */
export function addZoneCommand(program: Command): void {
  const zone = program
    .command("zone")
    .description("run a network's doorman and map, and decide who belongs")
    .addHelpText(
      "after",
      "\nExample:\n  indenture zone init net && indenture zone start net --address 127.0.0.1:10000",
    );
  const addBare = (name: string, description: string, example = ""): Command =>
    zone
      .command(name)
      .description(description)
      .argument("<DIR>", "the zone's folder")
      .addHelpText("after", `\nExample:\n  indenture zone ${name} net ${example}`.trimEnd());
  const add = (name: string, description: string, example?: string): Command =>
    addBare(name, description, example).option("--json", "print JSON");
  add("init", "make a zone with a new root and no nodes").action(init);
  addBare("start", "serve a zone, or a bootstrapped folder, until Ctrl-C", "--address 127.0.0.1:10000")
    .requiredOption("--address <HOST:PORT>", "where to listen")
    .option("--poll <SECONDS>", "how long nodes wait between polls (default: 30)", Number)
    .option("--auto-approve", "certify whoever asks for a free name")
    .option("--tls-certificate <FILE>", "the server's certificate chain, in PEM form")
    .option("--tls-key <FILE>", "its private key")
    .action(start);
  add("requests", "list the requests that wait or were rejected").action(requests);
  add("approve", "certify a request", "3fa9c1d2")
    .argument("<ID>", ID)
    .action(async (dir: string, id: string, flags: JsonFlag) =>
      printDone(flags, "Approved", await (await operator()).approveRequest(dir, id)),
    );
  add("reject", "turn a request down", '3fa9c1d2 --reason "Not a member"')
    .argument("<ID>", ID)
    .requiredOption("--reason <TEXT>", "what the node is told")
    .action(async (dir: string, id: string, flags: { reason: string } & JsonFlag) =>
      printDone(flags, "Rejected", await (await operator()).rejectRequest(dir, id, flags.reason)),
    );
  add("nodes", "list the certified and the revoked nodes").action(nodes);
  add("revoke", "bar a node's certificate for good, and free its name", "Alice")
    .argument("<NAME>", NODE)
    .action(async (dir: string, name: string, flags: JsonFlag) =>
      printDone(flags, "Revoked", await (await operator()).revokeNode(dir, name)),
    );
  add("delist", "take a node off the map", "Alice")
    .argument("<NAME>", NODE)
    .action(async (dir: string, name: string, flags: JsonFlag) =>
      printDone(flags, "Delisted", await (await operator()).setListed(dir, name, false)),
    );
  add("relist", "put a delisted node back on the map", "Alice")
    .argument("<NAME>", NODE)
    .action(async (dir: string, name: string, flags: JsonFlag) =>
      printDone(flags, "Relisted", await (await operator()).setListed(dir, name, true)),
    );
  add(
    "update",
    "announce new parameters, or with no options, show who has accepted",
    '--parameters next.yaml --at +2d --description "Adds bonds"',
  )
    .option("--parameters <FILE>", "a YAML file of what changes")
    .option("--at <TIME>", "when to switch: 2030-01-31T12:00:00Z, or from now, as +90s, +10m, +6h or +2d")
    .option("--description <TEXT>", "what the nodes' operators are told")
    .action(update);
  add("cancel-update", "withdraw the announced parameters").action(async (dir: string, flags: JsonFlag) => {
    await (await updates()).cancelUpdate(dir);
    printResult(flags, { update: null }, "The update is withdrawn.");
  });
}

function printDone(flags: JsonFlag, verb: string, name: string): void {
  printResult(flags, { name }, `${verb} ${name}.`);
}

async function init(directory: string, flags: JsonFlag): Promise<void> {
  const { initZone } = await import("../../node/zone/server/folder.ts");
  const root = await initZone(directory);
  printResult(flags, { root }, `Made a zone. Give ${root} to each node that is to join.`);
}

async function start(directory: string, flags: StartFlags): Promise<void> {
  const { address, poll: pollSeconds, autoApprove, tlsCertificate: certificate, tlsKey: key } = flags;
  if ((certificate === undefined) !== (key === undefined))
    throw new IndentureError("USAGE", "Give both --tls-certificate and --tls-key.");
  const signal = stopSignal();
  const { startZone } = await import("../../node/zone/server/start-zone.ts");
  const tls = certificate === undefined || key === undefined ? undefined : { certificate, key };
  const zone = await startZone(directory, { address, pollSeconds, autoApprove, tls });
  printLines(`The zone is ready at ${zone.url}`);
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  await zone.stop();
  printLines("Stopped.");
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
  printLines(`Epoch ${epoch} is in force: ${parameters}`);
  if (next === null) {
    printLines("No update is announced.");
    return;
  }
  printLines(`Epoch ${epoch + 1} begins at ${new Date(next.switchAt).toISOString()}: ${next.parameters}`);
  printLines(`  ${next.description}`);
  for (const name of next.accepted) printLines(`  accepted  ${name}`);
  for (const name of next.waiting) printLines(`  waiting   ${name}`);
}
