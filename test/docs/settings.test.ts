/** The manual's node, app and zone files, each read by the product's own reader. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { buildApp } from "../../compiler/index.ts";
import { loadConfig } from "../../node/config/node-config.ts";
import { hashPassword } from "../../node/rpc/security/passwords.ts";
import { readUpdateFile } from "../../node/zone/server/update-file.ts";
import { codeZip, jsContract } from "../kit/code.ts";
import { alice } from "../kit/network.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { examplesIn } from "./manual.ts";

const folderWith = scratchFolders();
const passwordHash = await hashPassword("secret");
const [whole] = examplesIn("docs/operating/networks.md#bootstrapping");
const zipOf = (name: string) => codeZip(jsContract("", { names: [name] }), { names: [name] });

test.each([
  "docs/reference/configuration.md#nodeyaml",
  "docs/apps/apps.md#installing",
  "docs/operating/access.md#users",
  "docs/operating/access.md#giving-trust",
  "docs/operating/deployment.md#active-replicas",
  "docs/operating/notaries.md#two-kinds",
  "docs/operating/notaries.md#a-custom-notary",
  "docs/operating/notaries.md#a-replicated-notary",
  "docs/operating/notaries.md#one-identity-for-several-nodes",
  "docs/operating/zones.md#a-node-in-a-zone",
])("a node takes the keys in %s", (section) => {
  const example = examplesIn(section).find((code) => !code.startsWith("indenture "));
  const keys = parse(
    example.replace(/ed25519:\w+…/g, alice.key).replace(/\$argon2id[^"]*/, () => passwordHash),
  );
  const folder = folderWith({ "node.yaml": stringify({ ...parse(whole), ...keys }) });
  const config = loadConfig(join(folder, "node.yaml"));
  expect(Object.keys(config)).toEqual(expect.arrayContaining(Object.keys(keys)));
});

test("the example app builds, with a project and a ready zip", async () => {
  const folder = folderWith({
    "app.yaml": examplesIn("docs/apps/apps.md#appyaml")[0],
    "vendor/cash.zip": await zipOf("demo.Cash"),
    "indenture.yaml": readFileSync("templates/any/indenture.yaml"),
    "contract.ts": readFileSync("templates/typescript/contract.ts"),
    "flows.ts": readFileSync("templates/any/flows.ts"),
  });
  const built = await buildApp(folder);
  expect(JSON.parse(readFileSync(join(built.folder, "app.json"), "utf8")).contracts).toHaveLength(2);
});

test("a zone reads the example update", async () => {
  const folder = folderWith({
    "next.yaml": examplesIn("docs/operating/zones.md#changing-the-parameters")[0],
    "build/bond.zip": await zipOf("demo.Bond"),
    "apps/trading/app.yaml": "name: trading\ncontracts: [trade.zip]\n",
    "apps/trading/trade.zip": await zipOf("demo.Trade"),
  });
  expect(JSON.stringify(await readUpdateFile(join(folder, "next.yaml")))).toMatch(/8388608/);
});
