/** Both ways with the JDK's own tool. */
import { execFile, spawnSync } from "node:child_process";
import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { alice } from "../../kit/network.ts";
import { scratchFolders } from "../../kit/scratch.ts";
import { craftZip } from "./craft-zip.ts";

const absent = ["jarsigner", "openssl"].filter((tool) => spawnSync(tool, ["-help"]).error);
if (absent.length > 0) {
  process.stderr.write(`NOT TESTED: signatures against jarsigner. Install ${absent.join(" and ")}.\n`);
}

const KEYS = {
  ed25519: () => generateKeyPairSync("ed25519"),
  p256: () => generateKeyPairSync("ec", { namedCurve: "P-256" }),
  rsa: () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
  p384: () => generateKeyPairSync("ec", { namedCurve: "P-384" }),
};
const NAMES = [
  "d/",
  "d/a b.txt",
  `d/${"long-".repeat(40)}.txt`,
  `${"Zürich-東京-".repeat(12)}.csv`,
  ".DS_Store",
];
const plain = craftZip(
  NAMES.map((name) => ({ name, flags: 0x800, content: name.endsWith("/") ? "" : name })),
);
/** It gives a digest to a folder that has a section, and signs a `SIG-` file that has a long extension. */
const library = craftZip([
  {
    name: "META-INF/MANIFEST.MF",
    content: "Manifest-Version: 1.0\n\nName: d/\nSealed: true\n\n\nName: e/\nA: b\n",
  },
  { name: "META-INF/SIG-A.json", content: "{}" },
  { name: "META-INF/SIG-A.PGP", content: "hidden" },
  { name: "d/" },
  { name: "d/a.txt", content: "a" },
]);
const cwd = scratchFolders()();
const run = (tool: string, line: string) => promisify(execFile)(tool, line.split(" "), { cwd });
const signerOf = (scheme: string) =>
  signerFromKeyObject(createPrivateKey(readFileSync(join(cwd, `${scheme}.pem`))));
let count = 0;

async function jarsigner(zip: Uint8Array, before: string, after = "") {
  const name = `${count++}.zip`;
  writeFileSync(join(cwd, name), zip);
  const quick = "-J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC -J-Duser.language=en";
  const { stdout } = await run("jarsigner", `${quick} ${before} ${name} ${after}`.trim());
  return { stdout, zip: readFileSync(join(cwd, name)) };
}

async function signedByJdk(zip: Uint8Array, scheme: string, options = "") {
  return (await jarsigner(zip, `-keystore ${scheme}.p12 -storepass secret ${options}`.trim(), scheme)).zip;
}

describe.skipIf(absent.length > 0).concurrent("jarsigner", { timeout: 120_000 }, () => {
  beforeAll(async () => {
    for (const [scheme, generate] of Object.entries(KEYS)) {
      writeFileSync(
        join(cwd, `${scheme}.pem`),
        generate().privateKey.export({ type: "pkcs8", format: "pem" }),
      );
      await run("openssl", `req -x509 -key ${scheme}.pem -subj /O=Bank/CN=${scheme} -out ${scheme}.crt`);
      const store = `-name ${scheme} -passout pass:secret -out ${scheme}.p12`;
      await run("openssl", `pkcs12 -export -inkey ${scheme}.pem -in ${scheme}.crt ${store}`);
    }
  });

  test.each([
    ["ed25519", ""],
    ["p256", "-digestalg SHA-384 -sigalg SHA384withECDSA"],
    ["rsa", "-digestalg SHA-512 -sigalg SHA512withRSA -sectionsonly -internalsf"],
  ])("signs with %s %s, and the key is the signer", async (scheme, options) => {
    const { signers, files } = readAttachment(await signedByJdk(plain, scheme, options));
    expect(signers).toEqual([signerOf(scheme).key]);
    expect([...files.keys()].sort()).toEqual(NAMES.slice(1, 4).sort());
  });

  test("signs a library whose manifest describes packages", async () => {
    const { signers, files } = readAttachment(await signedByJdk(library, "ed25519", "-sectionsonly"));
    expect(signers).toEqual([signerOf("ed25519").key]);
    expect([...files.keys()]).toEqual(["META-INF/SIG-A.json", "d/a.txt"]);
  });

  test("verifies our signatures of every scheme, on every file", async () => {
    const zip = await signAttachment(plain, ["ed25519", "p256", "rsa"].map(signerOf));
    const { stdout } = await jarsigner(zip, "-verify -verbose -certs");
    expect(stdout).toContain("jar verified.");
    expect(stdout.match(/>>> Signer/g)?.length).toBe(3 * (3 + 1));
    expect(stdout).not.toMatch(/unsigned entries|weak|disabled|internal inconsisten/);
  });

  test("takes turns with us at adding signers", async () => {
    const second = await signAttachment(await signedByJdk(plain, "p256"), [alice]);
    const third = await signedByJdk(second, "rsa");
    expect(readAttachment(third).signers).toEqual([alice.key, signerOf("p256").key, signerOf("rsa").key]);
    expect((await jarsigner(third, "-verify -verbose -certs")).stdout.match(/>>> Signer/g)?.length).toBe(
      3 * (4 + 1),
    );
  });

  test.each([
    ["p384", "", "needs a key that is"],
    ["rsa", "-digestalg SHA-1", "must be SHA-256"],
  ])("signs with %s %s, which is refused", async (scheme, options, words) => {
    const zip = await signedByJdk(plain, scheme, options);
    expect(() => readAttachment(zip)).toThrow(words);
  });
});
