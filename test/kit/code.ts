/** Contracts written in place, as WAT or JavaScript, and the attachments that carry them. */
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packFiles } from "../../compiler/pack.ts";
import { CODE_PATHS, encodeManifest, MANIFEST_PATH } from "../../runtime/attachments/manifest.ts";

export const CONTRACT = "test.Contract";

export const wat = parse;

const HOST_IMPORTS = {
  reject: "(param i32 i32)",
  "read-file": "(param i32 i32 i32)",
  "read-attached": "(param i32 i32 i32 i32)",
  "list-files": "(param i32 i32 i32)",
  sha256: "(param i32 i32 i32)",
  "verify-signature": "(param i32 i32 i32 i32 i32 i32) (result i32)",
  "is-fulfilled-by": "(param i32 i32 i32 i32) (result i32)",
  log: "(param i32 i32)",
};

/** A bump allocator that leaves the first 4 KiB to the test. */
const ALLOCATOR = `
  (local.set 0 (i32.and (i32.add (global.get $heap) (i32.const 7)) (i32.const -8)))
  (global.set $heap (i32.add (local.get 0) (local.get 3)))
  (local.get 0)`;

/** The text of a contract module. It imports the host functions that its text names, as `$sha256` and so on. */
export function contractWat(verify, { fields = "", memory = "1", realloc = ALLOCATOR } = {}) {
  const imports = Object.entries(HOST_IMPORTS)
    .filter(([name]) => `${verify} ${fields} ${realloc}`.includes(`$${name}`))
    .map(([name, type]) => `(import "indenture:contract/host@1.0.0" "${name}" (func $${name} ${type}))`);
  return `(module ${imports.join("\n")}
    (memory (export "memory") ${memory})
    (global $heap (mut i32) (i32.const 4096))
    (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32) ${realloc})
    (func $verify (export "verify") (param $name i32) (param $nameLength i32) (param $tx i32) (param $txLength i32) ${verify})
    ${fields})`;
}

export async function wasmContract(verify, options) {
  return { engine: "wasm", bytes: await wat(contractWat(verify, options)) };
}

export function jsContract(verify, { top = "", names = [CONTRACT] } = {}) {
  const contracts = names.map((name) => `"${name}": { verify(tx) { const name = "${name}"; ${verify} } }`);
  return { engine: "javascript", bytes: Buffer.from(`${top}\nexport default { ${contracts.join(", ")} };`) };
}

export function dataZip(files, options) {
  return packFiles(
    new Map(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)])),
    options,
  );
}

export function codeZip(
  { engine, bytes },
  { names = [CONTRACT], version = 1, files = {}, declarations = {} } = {},
) {
  const contracts = Object.fromEntries(names.map((name) => [name, declarations[name] ?? {}]));
  const manifest = encodeManifest({ name: "test", version, engine, contracts });
  return dataZip({ ...files, [MANIFEST_PATH]: manifest, [CODE_PATHS[engine]]: bytes });
}
