import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { issueForRole, issueNodeAuthority, issueRoot, rootOf } from "../../../node/identity/authority.ts";
import { parseLegalName } from "../../../node/identity/legal-name.ts";
import { openNodeInfo, signNodeInfo } from "../../../node/identity/node-info.ts";
import { nameOfCertificate, verifyChain } from "../../../node/identity/peer-certificate.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { ed25519Signer, signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";

const ALICE = "O=Alice, L=London, C=GB";
const refusal = (code, words) => expect.objectContaining({ code, message: expect.stringMatching(words) });
const newKey = () => generateKeyPairSync("ed25519").privateKey;
const root = rootOf(newKey());
const rootCertificate = issueRoot(root);

function certify({ name = ALICE, subject = name, issuer = name, role = "identity", under = root } = {}) {
  const [authority, key] = [{ name, key: newKey() }, newKey()];
  const leaf = issueForRole({ ...authority, name: issuer }, { name: subject, key }, role);
  return { signer: signerFromKeyObject(key), chain: [leaf, issueNodeAuthority(under, authority)] };
}

test.each([
  ["O=ABC\\, DEF, L=Berlin, C=DE"],
  ["CN=a, OU=b, O=c, L=d, ST=e, C=US"],
  ['O=\\#1 \\"a\\" \\+ b=c\\; \\<d\\> \\\\, L=東京 𠮷, C=JP'],
  [`O=${"𠮷".repeat(128)}, L=${"x".repeat(64)}, C=JP`],
  [" c = de,l=Berlin , o=ABC\\2C DEF ", "O=ABC\\, DEF, L=Berlin, C=DE"],
  ["O=Cafe\u0301, L=Z\\C3\\BCrich, C=CH", "O=Café, L=Zürich, C=CH"],
])("%s has one form, which a certificate keeps", (text, canonical = text) => {
  expect(parseLegalName(text)).toBe(canonical);
  const { chain } = certify({ name: canonical, role: "tls" });
  expect(nameOfCertificate(chain[0])).toBe(canonical);
  expect(verifyChain(chain, rootCertificate, "tls")).toBe(canonical);
});

test.each([
  ["", /expected a form/],
  ["O=A", /lacks L and C/],
  ["O=ABC, DEF, L=Berlin, C=DE", /for a comma/],
  ["O=A, L=B, C=GB,", /expected a form/],
  ["O=A, O=B, L=B, C=GB", /O twice/],
  ["O=A, L=B, C=GB, DC=x", /must be among/],
  ["O=, L=B, C=GB", /O is empty/],
  ["O=A+CN=B, L=B, C=GB", /write \+ as/],
  ["O=A\\q, L=B, C=GB", /backslash/],
  ["O=A\\FF, L=B, C=GB", /not UTF-8/],
  ["O=A\\00, L=B, C=GB", /U\+0000/],
  ["O=A\u202E, L=B, C=GB", /^"O=A<U\+202E>/],
  ["O=A\u3164, L=B, C=GB", /U\+3164/],
  ["O=A\u00A0B, L=B, C=GB", /U\+00A0/],
  ["O=A\\ , L=B, C=GB", /space at one end/],
  ["O=A, L=B, C=GBR", /two letters/],
  [`O=${"x".repeat(129)}, L=B, C=GB`, /more than 128/],
])("%j is no legal name", (text, words) => {
  expect(() => parseLegalName(text)).toThrow(refusal("NAME_INVALID", words));
});

test.each([
  ["another node's name", { subject: "O=Bob, L=London, C=GB" }, /issued by O=Alice/],
  ["a name below its CA's", { subject: `CN=Notary, ${ALICE}` }, /issued by O=Alice/],
  [
    "its CA's name in capitals",
    { subject: ALICE.toUpperCase(), issuer: ALICE.toUpperCase() },
    /its CA is not/,
  ],
  ["the wrong role", { role: "tls" }, /role "identity"/],
  ["another root", { under: rootOf(newKey()) }, /not under this network's root/],
  ["another root of the same name", { under: { ...root, key: newKey() } }, /not under this network's root/],
])("a chain with %s is refused", (_, options, words) => {
  expect(() => verifyChain(certify(options).chain, rootCertificate, "identity")).toThrow(
    refusal("CERTIFICATE_INVALID", words),
  );
});

const claims = {
  addresses: [
    { host: "::1", port: 7 },
    { host: "b.example", port: 8 },
  ],
  notary: null,
  services: ["rates"],
  platformVersion: 1,
  serial: 3,
};
const { signer, chain } = certify();
const open = (blob) => openNodeInfo(blob, rootCertificate.toString());

test("a node info needs its identity's signature", () => {
  const blob = signNodeInfo(claims, chain, [signer]);
  expect(open(blob)).toEqual({ ...claims, address: claims.addresses[0], name: ALICE, key: signer.key, blob });
  expect(() => open(signNodeInfo(claims, chain, [ed25519Signer()]))).toThrow(/has not signed it/);
});

test("a damaged or cut node info is refused with its code", () => {
  const blob = signNodeInfo(claims, chain, [signer]);
  for (let index = 6; index < blob.length; index += 7) {
    const damaged = Uint8Array.from(blob, (byte, at) => (at === index ? byte ^ 1 : byte));
    for (const bytes of [damaged, blob.subarray(0, index)])
      expect(() => open(bytes)).toThrow(refusal("NODE_INFO_INVALID", /./));
  }
});

test("a claim to a notary's key needs that key's signature, or a member's", () => {
  const member = ed25519Signer();
  for (const key of [member.key, thresholdKey(2, [member.key, ed25519Signer().key])]) {
    const claimed = { ...claims, notary: { key, validating: true } };
    expect(open(signNodeInfo(claimed, chain, [signer, member])).notary).toEqual(claimed.notary);
    expect(() => open(signNodeInfo(claimed, chain, [signer]))).toThrow(/claims a notary's key/);
  }
});

// Only a fresh process shows this: any other has loaded node:tls already.
test("TLS still works in a process that read a certificate's name first", () => {
  const script = `
    import { nameOfCertificate, parseCertificate } from "./dist/node/identity/peer-certificate.js";
    const name = nameOfCertificate(parseCertificate(process.env.CERTIFICATE), "identity");
    (await import("node:tls")).createSecureContext();
    process.stdout.write(name);`;
  const options = { env: { CERTIFICATE: certify().chain[0].toString() }, encoding: "utf8" };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe(ALICE);
});
