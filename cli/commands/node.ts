import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { type Command, InvalidArgumentError } from "commander";
import { printable } from "../../sdk/terminal/text.ts";
import { type JsonFlag, printResult } from "../print.ts";
import { stopSignal } from "../stop-signal.ts";
import { addBackupCommands } from "./node-backup.ts";
import { addNodeCheckCommand } from "./node-check.ts";
import { repeated } from "./repeated.ts";

const DEFAULT_PORT = 10_003;
const LOOPBACK = ["localhost", "127.0.0.1", "::1"];

export function addNodeCommand(program: Command): void {
  const node = program
    .command("node")
    .description("make or run a node")
    .addHelpText("after", "\nExample:\n  indenture node init ledger && indenture node start ledger");
  node
    .command("init")
    .description("make a one-node development ledger that is its own notary, with the finance app")
    .argument("<DIR>", "the node's folder")
    .option(
      "--port <N>",
      "of the HTTP API, on loopback; 0 picks a free one at each start",
      parsePort,
      DEFAULT_PORT,
    )
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      "\nINDENTURE_USER and INDENTURE_PASSWORD set the login. Without them, the user is admin and a\npassword is generated.\n\nExample:\n  indenture node init ledger --port 10003",
    )
    .action(init);
  node
    .command("start")
    .description("run a node in the foreground, until Ctrl-C or SIGTERM")
    .argument("<DIR>", "the node's folder")
    .addHelpText("after", "\nExample:\n  indenture node start ledger")
    .action(start);
  node
    .command("register")
    .description("join the zone that node.yaml names, and wait for its operator's approval")
    .argument("<DIR>", "the node's folder")
    .requiredOption("--root <ROOT.pem>", "the zone's root certificate, from a source that you trust")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      "\nRun again, it resumes.\n\nExample:\n  indenture node register bank --root network-root.pem",
    )
    .action(register);
  node
    .command("accept-parameters")
    .description("accept network parameters that the zone has announced")
    .argument("<DIR>", "the node's folder")
    .argument("<HASH>", "of the parameters, as the node's log gives it")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture node accept-parameters bank $HASH")
    .action(accept);
  node
    .command("encrypt-keys")
    .description("encrypt a stopped node's private keys with a passphrase")
    .argument("<DIR>", "the node's folder")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      "\nThe passphrase is in INDENTURE_KEY_PASSPHRASE, or in the file that\nINDENTURE_KEY_PASSPHRASE_FILE names.\n\nExample:\n  indenture node encrypt-keys ledger",
    )
    .action(encrypt);
  node
    .command("certificate")
    .description("make a self-signed TLS certificate for a node's HTTP API")
    .argument("<DIR>", "the node's folder")
    .option(
      "--host <HOST>",
      `a name or address that clients use (repeatable; default: ${LOOPBACK.join(", ")})`,
      repeated,
    )
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture node certificate ledger --host ledger.example.com")
    .action(certificate);
  addBackupCommands(node);
  addNodeCheckCommand(node);
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
}

async function init(folder: string, flags: { port: number } & JsonFlag): Promise<void> {
  const { initNode } = await import("../../node/folder/init-node.ts");
  const given = process.env.INDENTURE_PASSWORD || undefined;
  const { username, password } = initNode(folder, {
    port: flags.port,
    username: process.env.INDENTURE_USER || undefined,
    password: given,
    apps: ["finance"],
  });
  printResult(
    flags,
    { folder, username, password: given === undefined ? password : null },
    `Made a development node in ${folder}. Run it with "indenture node start".`,
    `User: ${username}`,
    ...(given === undefined ? [`Password: ${password}`] : []),
  );
}

async function certificate(folder: string, flags: { host?: string[] } & JsonFlag): Promise<void> {
  const { addRpcCertificate } = await import("../../node/folder/add-certificate.ts");
  const { rpcCertificate, rpcKey } = (await import("../../node/folder/layout.ts")).LAYOUT;
  const hosts = flags.host ?? LOOPBACK;
  const expiresAt = (await addRpcCertificate(folder, hosts)).toISOString();
  printResult(
    flags,
    { hosts, expiresAt, certificate: rpcCertificate, key: rpcKey },
    `Made a certificate for ${hosts.join(", ")}. It expires on ${expiresAt.slice(0, 10)}.`,
    `Give clients ${rpcCertificate}, add this line to node.yaml and restart the node:`,
    `rpcTls: { certificate: ${rpcCertificate}, key: ${rpcKey} }`,
  );
}

async function register(folder: string, flags: { root: string } & JsonFlag): Promise<void> {
  const { registerNode } = await import("../../node/zone/member/register.ts");
  const note = flags.json ? console.error : console.log;
  const name = await registerNode(folder, flags.root, { report: (news) => note(printable(news)) });
  printResult(flags, { name }, `${name} has joined the zone. Run it with "indenture node start".`);
}

async function accept(folder: string, hash: string, flags: JsonFlag): Promise<void> {
  const { acceptParameters } = await import("../../node/zone/member/acceptance.ts");
  const { epoch } = acceptParameters(folder, hash).parameters;
  printResult(flags, { epoch }, `Accepted the parameters of epoch ${epoch}.`);
}

async function encrypt(folder: string, flags: JsonFlag): Promise<void> {
  const { encryptKeys } = await import("../../node/keys/encrypt-keys.ts");
  const { files, secrets } = await encryptKeys(folder);
  printResult(
    flags,
    { keyFiles: files, freshKeys: secrets },
    `Encrypted ${files} key files and ${secrets} fresh keys. The node needs the passphrase to start.`,
  );
}

async function start(folder: string): Promise<void> {
  // V8 would let each thread's garbage reach three times what is live, which no budget of the node's can see.
  // Much less than this slows every flow.
  setFlagsFromString("--heap-growing-percent=150");
  const signal = stopSignal();
  const interrupted = once(signal, "abort").then(() => undefined);
  const { startNode } = await import("../../node/start-node.ts");
  try {
    const node = await startNode(folder, { signal });
    console.log(printable(`${node.name} is ready at ${node.url}`));
    // A parent that is gone cannot be told, and the signal then stops the node.
    process.send?.("ready", () => {});
    const failure = await Promise.race([node.failure, interrupted]);
    if (failure !== undefined) throw failure;
    await node.stop();
  } catch (error) {
    if (error !== signal.reason) throw error;
  }
  console.log("Stopped.");
}
