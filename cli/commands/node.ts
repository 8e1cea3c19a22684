import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { stopSignal } from "../stop-signal.ts";
import { printable } from "../terminal.ts";
import { addBackupCommands } from "./node-backup.ts";

const DEFAULT_PORT = 10_003;

export function addNodeCommand(program: Command): void {
  const node = program
    .command("node")
    .description("make or run a node")
    .addHelpText("after", "\nExample:\n  indenture node init ledger && indenture node start ledger");
  node
    .command("init")
    .description("make a one-node development ledger that is its own notary, with the finance app")
    .argument("<dir>", "the node's folder")
    .option(
      "--port <number>",
      "of the HTTP API, on loopback; 0 picks a free one at each start",
      parsePort,
      DEFAULT_PORT,
    )
    .addHelpText(
      "after",
      "\nINDENTURE_USER and INDENTURE_PASSWORD set the login. Without them, the user is admin and a\npassword is generated.\n\nExample:\n  indenture node init ledger --port 10003",
    )
    .action(init);
  node
    .command("start")
    .description("run a node in the foreground, until Ctrl-C or SIGTERM")
    .argument("<dir>", "the node's folder")
    .addHelpText("after", "\nExample:\n  indenture node start ledger")
    .action(start);
  node
    .command("register")
    .description("join the zone that node.yaml names, and wait for its operator's approval")
    .argument("<dir>", "the node's folder")
    .requiredOption("--root <file>", "the zone's root certificate, from a source that you trust")
    .addHelpText(
      "after",
      "\nRun again, it resumes.\n\nExample:\n  indenture node register bank --root network-root.pem",
    )
    .action(register);
  node
    .command("accept-parameters")
    .description("accept network parameters that the zone has announced")
    .argument("<dir>", "the node's folder")
    .argument("<hash>", "of the parameters, as the node's log gives it")
    .addHelpText("after", "\nExample:\n  indenture node accept-parameters bank $HASH")
    .action(accept);
  node
    .command("encrypt-keys")
    .description("encrypt a stopped node's private keys with a passphrase")
    .argument("<dir>", "the node's folder")
    .addHelpText(
      "after",
      "\nThe passphrase is in INDENTURE_KEY_PASSPHRASE, or in the file that\nINDENTURE_KEY_PASSPHRASE_FILE names.\n\nExample:\n  indenture node encrypt-keys ledger",
    )
    .action(encrypt);
  node
    .command("certificate")
    .description("make a self-signed TLS certificate for a node's HTTP API")
    .argument("<dir>", "the node's folder")
    .option("--host <names...>", "the names or addresses that clients use", ["localhost", "127.0.0.1", "::1"])
    .addHelpText("after", "\nExample:\n  indenture node certificate ledger --host ledger.example.com")
    .action(certificate);
  addBackupCommands(node);
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
}

async function init(folder: string, { port }: { port: number }): Promise<void> {
  const { initNode } = await import("../../node/folder/init-node.ts");
  const password = process.env.INDENTURE_PASSWORD || undefined;
  const login = initNode(folder, {
    port,
    username: process.env.INDENTURE_USER || undefined,
    password,
    apps: ["finance"],
  });
  console.log(printable(`Made a development node in ${folder}. Run it with "indenture node start".`));
  console.log(printable(`User: ${login.username}`));
  if (password === undefined) console.log(`Password: ${login.password}`);
}

async function certificate(folder: string, { host }: { host: string[] }): Promise<void> {
  const { addRpcCertificate } = await import("../../node/folder/add-certificate.ts");
  const { LAYOUT } = await import("../../node/folder/layout.ts");
  const lastDay = (await addRpcCertificate(folder, host)).toISOString().slice(0, 10);
  console.log(printable(`Made a certificate for ${host.join(", ")}. It expires on ${lastDay}.`));
  console.log(`Give clients ${LAYOUT.rpcCertificate}, add this line to node.yaml and restart the node:`);
  console.log(`rpcTls: { certificate: ${LAYOUT.rpcCertificate}, key: ${LAYOUT.rpcKey} }`);
}

async function register(folder: string, { root }: { root: string }): Promise<void> {
  const { registerNode } = await import("../../node/zone/member/register.ts");
  const name = await registerNode(folder, root, { report: (news) => console.log(printable(news)) });
  console.log(printable(`${name} has joined the zone. Run it with "indenture node start".`));
}

async function accept(folder: string, hash: string): Promise<void> {
  const { acceptParameters } = await import("../../node/zone/member/acceptance.ts");
  console.log(`Accepted the parameters of epoch ${acceptParameters(folder, hash).parameters.epoch}.`);
}

async function encrypt(folder: string): Promise<void> {
  const { encryptKeys } = await import("../../node/keys/encrypt-keys.ts");
  const { files, secrets } = await encryptKeys(folder);
  console.log(
    `Encrypted ${files} key files and ${secrets} fresh keys. The node needs the passphrase to start.`,
  );
}

async function start(folder: string): Promise<void> {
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
