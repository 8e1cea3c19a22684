import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { defineFlow, z } from "../../sdk/flows/index.ts";
import { openTestNetwork } from "../../testing/open-network.ts";
import { dataZip } from "../kit/code.ts";
import { databaseServer } from "../kit/database.ts";

const CHROMIUM = "/usr/bin/chromium";
const MARKUP = "<img src=x onerror=alert(1)>";
const { SCREENSHOTS } = process.env;

let mended = false;
const Fragile = defineFlow({
  name: "test.Fragile",
  description: "Parks until it is mended",
  args: z.strictObject({ times: z.int(), tags: z.array(z.string()) }),
  async run(flow, { times, tags }) {
    flow.progress("Checking the stock");
    if (!mended) throw new TypeError(MARKUP);
    return tags.join("+").repeat(times);
  },
});

const rpcUsers = [
  { username: "test", password: "test", permissions: ["ALL"] },
  { username: "guest", password: "guest", permissions: [] },
];

async function openConsole() {
  const network = await openTestNetwork({
    nodes: [
      { name: "Alice", config: { rpcUsers, logLevel: "silent" } },
      { name: "Bob", notary: { validating: false } },
    ],
    apps: ["finance"],
    flows: [Fragile],
    transport: "tls",
    database: databaseServer(),
  });
  onTestFinished(() => network.close());
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  // The browser reports each violation of the content security policy as an error here.
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("dialog", (dialog) => dialog.accept());
  const alice = network.node("Alice");
  const { rpcAddress } = parse(readFileSync(join(alice.folder, "node.yaml"), "utf8"));
  await page.goto(`http://${rpcAddress}/console/`);
  return { page, errors, alice };
}

async function screenshot(page, name) {
  if (!SCREENSHOTS) return;
  for (const [shape, width, colorScheme] of [
    ["narrow", 390, "dark"],
    ["wide", 1280, "light"],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path: join(SCREENSHOTS, `${name}-${shape}.png`), fullPage: true });
    if (shape === "wide") await page.screenshot({ path: join(SCREENSHOTS, `${name}-window.png`) });
  }
}

test("a user uploads, pays, and follows the payment through the console", async ({ skip }) => {
  skip(!existsSync(CHROMIUM), "Install Debian's chromium package to test the console.");
  const { page, errors, alice } = await openConsole();
  const see = async (text, picture) => {
    await page.locator("main").getByText(text, { exact: true }).filter({ visible: true }).first().waitFor();
    expect(await page.locator("img[src=x]").count()).toBe(0);
    if (picture) await screenshot(page, picture);
  };
  const seeStatus = (status) => page.getByRole("status").getByText(status).waitFor();
  const open = (name) => page.getByRole("link", { name, exact: true }).click();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const logIn = async (name) => {
    await page.getByLabel("Username").fill(name);
    await page.getByLabel("Password").fill(name);
    await press("Log in");
  };
  const chooseFlow = async (name) => {
    await open("Flows");
    await page.getByRole("combobox", { name: "Flow" }).selectOption(name);
  };

  await see("Log in", "login");
  await logIn("test");
  await see("Live");
  await see("No balances", "vault-empty");
  await alice.run("finance.CashIssue", { amount: "2500 USD", issuerRef: MARKUP });
  await see("2,500.00 USD");
  await see(MARKUP);

  await open("Attachments");
  const dataTransfer = await page.evaluateHandle(() => {
    const dropped = new DataTransfer();
    dropped.items.add(new File(["plain text"], "notes.txt"));
    return dropped;
  });
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await see("ATTACHMENT_MALFORMED");
  await expect.poll(() => errors).toEqual([expect.stringContaining("status of 400")]);
  errors.length = 0;
  const buffer = Buffer.from(await dataZip({ "rates.csv": "day,rate\n1,0.05\n" }));
  const name = `${MARKUP}.zip`;
  await page.getByLabel("Drop zip files").setInputFiles({ name, mimeType: "application/zip", buffer });
  await see("Data only", "attachments");
  await open(name);
  await see("rates.csv", "attachment");
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  expect(readFileSync(await download.path())).toEqual(buffer);

  await chooseFlow("finance.CashPay");
  await page.getByLabel("Amount").fill("$300.50");
  await page.getByLabel("Recipient").selectOption("O=Bob, L=London, C=GB");
  await screenshot(page, "flows");
  await press("Start");
  await seeStatus("completed");
  await screenshot(page, "flow");
  await page.locator("main a[href^='#/transactions/']").click();
  await see("valid");
  await see("Bob");
  await see("Cash #0");
  await page.locator(".box").first().waitFor();
  expect((await page.locator(".box title").allTextContents()).sort()).toEqual(["Issue", "Move"]);
  await screenshot(page, "transaction");
  await page.locator(".box", { hasText: "Issue" }).click();
  await see("2,500.00 USD");

  await open("Vault");
  await page.getByRole("region", { name: "Balances" }).getByText("2,199.50 USD").waitFor();
  await screenshot(page, "vault");
  await page.getByRole("combobox", { name: "Status" }).selectOption("consumed");
  await see("2,500.00 USD");
  await page.getByRole("searchbox").fill("%");
  await page.keyboard.press("Enter");
  await see("No states match");

  for (const [button, status] of [
    ["Kill", "killed"],
    ["Retry", "completed"],
  ]) {
    await chooseFlow("test.Fragile");
    await page.getByLabel("Times").fill("2");
    await page.getByLabel("Tags").fill('["a", "b"]');
    await press("Start");
    await seeStatus("parked");
    await see("Checking the stock", "flow-parked");
    mended = button === "Retry";
    await press(button);
    await seeStatus(status);
  }
  await see("a+ba+b");

  await open("Transactions");
  await see("Move", "transactions");
  await open("Peers");
  await see("Notary", "peers");
  await open("Health");
  await page.locator(".figure", { hasText: /\d MiB/ }).waitFor();
  await screenshot(page, "health");
  expect(errors).toEqual([]);

  await open("Vault");
  await press("Log out");
  await logIn("guest");
  await see("You do not have permission.", "denied");
  await page.context().clearCookies();
  await open("Peers");
  await see("Your session has ended.");
});
