import { generateKeyPairSync, hash } from "node:crypto";
import fc from "fast-check";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { asn1, encodeDer } from "../../../compiler/signing/asn1.ts";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { writeSignatureBlock } from "../../../compiler/signing/signature-block.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { readZippedFiles } from "../../../runtime/attachments/zipped-files.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { PRICES } from "../../../runtime/profile/prices.ts";
import { dataZip, wasmContract } from "../../kit/code.ts";
import { alice, bob, outcome, party, TestNetwork } from "../../kit/network.ts";
import { craftZip } from "./craft-zip.ts";

const MANIFEST = "META-INF/MANIFEST.MF";
const plain = await dataZip({ "a.txt": "a", "d/b.txt": "b" });
const signed = await signAttachment(plain, [alice]);
const filesOf = (zip) =>
  Object.fromEntries(readZippedFiles(Buffer.from(zip)).map(({ path, content }) => [path, content]));
const files = filesOf(signed);
const [LIST, BLOCK] = [".SF", ".EC"].map((end) => Object.keys(files).find((path) => path.endsWith(end)));
const digest = (text) => hash("sha256", text, "base64");
const sectionOf = (name, content) => `Name: ${name}\r\nSHA-256-Digest: ${digest(content)}\r\n\r\n`;
const manifestWith = (from, to) => files[MANIFEST].toString().replace(from, to);
const invalid = (words) =>
  expect.objectContaining({ code: "ATTACHMENT_SIGNATURE_INVALID", message: expect.stringContaining(words) });

/** The signed zip, made again by another tool. Null removes a file. */
function rezipped(changes) {
  const entries = Object.entries({ ...files, ...changes }).filter(([, content]) => content !== null);
  return craftZip(entries.reverse().map(([name, content]) => ({ name, content })));
}

const signedList = (list) => ({ [LIST]: list, [BLOCK]: writeSignatureBlock(Buffer.from(list), alice) });

const network = new TestNetwork();
afterAll(() => network.close());

test("signing changes nothing that a contract reads, and signatures outlast zipping again", () => {
  expect(readAttachment(signed).files).toEqual(readAttachment(plain).files);
  expect(readAttachment(rezipped({ "d/": "" })).signers).toEqual([alice.key]);
});

test("the same signers give the same bytes, in any order and however often they sign", async () => {
  const both = await signAttachment(signed, [bob]);
  expect(readAttachment(both).signers).toEqual([alice.key, bob.key].sort());
  expect(await signAttachment(plain, [bob, alice, bob])).toEqual(both);
  expect(await signAttachment(both, [alice])).toEqual(both);
});

test("a signature that is copied under another name counts once", () => {
  const zip = rezipped({ "meta-inf/copy.sf": files[LIST], "META-INF/COPY.EC": files[BLOCK] });
  expect(readAttachment(zip).signers).toEqual([alice.key]);
});

test("a block may leave its length open, as streaming signers do", () => {
  const block = Buffer.concat([Buffer.of(0x30, 0x80), files[BLOCK].subarray(4), Buffer.of(0, 0)]);
  expect(readAttachment(rezipped({ [BLOCK]: block })).signers).toEqual([alice.key]);
});

test("P-256 signatures verify whether their numbers start with a high bit or a zero byte", async () => {
  const signer = signerFromKeyObject(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);
  for (const isWanted of [(first) => first === 0, (first) => first >= 0x80]) {
    const sign = (message) => {
      for (;;) {
        const signature = signer.sign(message);
        if (isWanted(signature[0])) return signature;
      }
    };
    expect(readAttachment(await signAttachment(plain, [{ key: signer.key, sign }])).signers).toEqual([
      signer.key,
    ]);
  }
});

test("20 may sign, and 21 may not", async () => {
  const full = await signAttachment(
    plain,
    Array.from({ length: 20 }, (_, index) => party(`${index}`)),
  );
  expect(readAttachment(full).signers).toHaveLength(20);
  await expect(signAttachment(full, [alice])).rejects.toMatchObject({ code: "ATTACHMENT_TOO_LARGE" });
});

test.each([
  ["a changed file", { "a.txt": "x" }, '"a.txt" was changed'],
  ["an added file", { "c.txt": "c" }, '"c.txt" was added'],
  ["an added file in META-INF", { "META-INF/d/A.SF": "c" }, "was added"],
  ["added litter", { ".DS_Store": "c" }, "was added"],
  ["a removed file", { "a.txt": null }, '"a.txt" was removed'],
  [
    "a changed file and digest",
    { "a.txt": "x", [MANIFEST]: manifestWith(digest("a"), digest("x")) },
    "another digest",
  ],
  [
    "an added file and digest",
    { c: "c", [MANIFEST]: files[MANIFEST] + sectionOf("c", "c") },
    'did not sign "c"',
  ],
  [
    "an added file and a section with no digest",
    { c: "c", [MANIFEST]: `${files[MANIFEST]}Name: c\r\n\r\n` },
    "was added",
  ],
  [
    "a removed file and digest",
    { "a.txt": null, [MANIFEST]: manifestWith(sectionOf("a.txt", "a"), "") },
    "since been removed",
  ],
  [
    "a removed file whose section has lost its digest",
    { "a.txt": null, [MANIFEST]: manifestWith(sectionOf("a.txt", "a"), "Name: a.txt\r\n\r\n") },
    'another digest of "a.txt"',
  ],
  ["an added file that is not quite a signature", { "META-INF/SIG-A.json": "{}" }, "was added"],
  ["a file listed twice", { "a.txt": "x", [MANIFEST]: files[MANIFEST] + sectionOf("a.txt", "x") }, "twice"],
  ["a changed main section", { [MANIFEST]: manifestWith("1.0", "2.0") }, "signed another"],
  ["a manifest that is not one", { [MANIFEST]: "hello" }, "not a header"],
  ["no manifest", { [MANIFEST]: null }, "exactly one"],
  ["two manifests", { "META-INF/manifest.mf": files[MANIFEST] }, "exactly one"],
  ["a changed list", { [LIST]: `${files[LIST]}\r\n` }, "does not match"],
  ["no list", { [LIST]: null }, "needs one .SF"],
  ["no block", { [BLOCK]: null }, "needs one .SF"],
  ["two blocks", { [BLOCK.replace(".EC", ".RSA")]: files[BLOCK] }, "needs one .SF"],
  ["an empty block", { [BLOCK]: "" }, "not a CMS block"],
  ["bytes after its block", { [BLOCK]: Buffer.concat([files[BLOCK], Buffer.of(0)]) }, "not a CMS block"],
  ["a list of another version", signedList(`${files[LIST]}`.replace("1.0", "2.0")), "Signature-Version"],
  ["a block nested without end", { [BLOCK]: Buffer.alloc(60_000, "3080", "hex") }, "not a CMS block"],
])("a signed zip with %s is refused", (_, changes, words) => {
  expect(() => readAttachment(rezipped(changes))).toThrow(invalid(words));
});

test("a second signer cannot mend or extend the first one's signature", async () => {
  await expect(signAttachment(rezipped({ "a.txt": "x" }), [bob])).rejects.toEqual(invalid("was changed"));
  const more = filesOf(await signAttachment(await dataZip({ "a.txt": "a", "d/b.txt": "b", c: "c" }), [bob]));
  expect(() => readAttachment(rezipped(more))).toThrow(invalid('did not sign "c"'));
});

test("a damaged block is refused, or still names its signer", () => {
  const damage = fc.tuple(fc.nat(files[BLOCK].length - 1), fc.integer({ min: 1, max: 255 }));
  const property = fc.property(damage, ([offset, bits]) => {
    const block = Buffer.from(files[BLOCK]);
    block[offset] ^= bits;
    let result: string;
    try {
      result = readAttachment(rezipped({ [BLOCK]: block })).signers.join();
    } catch (error) {
      result = error.code;
    }
    expect([alice.key, "ATTACHMENT_SIGNATURE_INVALID"]).toContain(result);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a signature is paid for before it is checked", async () => {
  const code = await network.install(wasmContract(""));
  const attachments = [code, network.upload(rezipped({ [BLOCK]: "junk" }))];
  const verdict = await network.verify({ attachments });
  expect(outcome(verdict)).toBe("ATTACHMENT_SIGNATURE_INVALID");
  const { signer } = PRICES.attachmentSignature;
  expect(verdict.gas).toBeGreaterThan(signer);
  const parameters = network.publish({ maxGas: verdict.gas - signer });
  expect(outcome(await network.verify({ attachments, parameters }))).toBe("OUT_OF_GAS");
});

test("signed attributes bind the list, and a local time among them reads alike in every time zone", () => {
  const { cms, schema } = asn1();
  const localTime = Buffer.from("\x18\x0e20300101000000");
  const listDigest = encodeDer(new schema.OctetString(hash("sha512", files[LIST], "buffer")));
  const signedAttrs = [
    new cms.Attribute({ attrType: "1.2.840.113549.1.9.5", attrValues: [localTime] }),
    new cms.Attribute({ attrType: "1.2.840.113549.1.9.4", attrValues: [listDigest] }),
  ];
  const members = Buffer.concat(signedAttrs.map(encodeDer));
  expect(members.includes(localTime)).toBe(true);
  const signature = new schema.OctetString(
    alice.sign(Buffer.concat([Buffer.of(0x31, members.length), members])),
  );
  const info = schema.AsnConvert.parse(files[BLOCK], cms.ContentInfo);
  const data = schema.AsnConvert.parse(info.content, cms.SignedData);
  Object.assign(data.signerInfos[0], { signedAttrs, signature });
  const block = encodeDer(Object.assign(info, { content: encodeDer(data) }));

  onTestFinished(() => void vi.unstubAllEnvs());
  for (const zone of ["Asia/Tokyo", "America/Los_Angeles"]) {
    vi.stubEnv("TZ", zone);
    expect(readAttachment(rezipped({ [BLOCK]: block })).signers).toEqual([alice.key]);
  }
  const changed = rezipped({ [BLOCK]: block, [LIST]: `${files[LIST]}\r\n` });
  expect(() => readAttachment(changed)).toThrow(invalid("does not match"));
});
