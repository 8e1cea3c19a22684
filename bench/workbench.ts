/** A network in memory for contracts that are written in place. Everything goes through the real verifier. */

import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packFiles } from "../compiler/pack.ts";
import { signAttachment } from "../compiler/signing/sign.ts";
import { CODE_PATHS, encodeManifest, MANIFEST_PATH } from "../runtime/attachments/manifest.ts";
import { type Hash, sha256 } from "../runtime/crypto/hash.ts";
import { ed25519Signer, type Signer } from "../runtime/crypto/signatures.ts";
import { buildTransaction } from "../runtime/ledger/builder.ts";
import { DEFAULT_PARAMETERS, type SignedParameters, signParameters } from "../runtime/ledger/parameters.ts";
import { encodeTransaction, signTransaction } from "../runtime/ledger/transaction.ts";
import { Verifier } from "../runtime/pool/verifier.ts";
import type { ContractCode } from "../runtime/sandbox/sandbox.ts";
import { type ContractDeclaration, UNDECLARED } from "../runtime/schema/model.ts";
import type { Value } from "../runtime/values/value.ts";

export const CONTRACT = "bench.Contract";

export interface Job {
  readonly code: Hash;
  readonly type?: string;
  readonly data?: Value;
  readonly attachments?: readonly Hash[];
  readonly maxGas?: number;
}

export class Workbench {
  readonly verifier: Verifier;
  readonly #signer = ed25519Signer();
  readonly #blobs = new Map<Hash, Uint8Array>();
  readonly #networks = new Map<number, SignedParameters>();

  constructor(workers: number) {
    const find = (hash: Hash): Uint8Array | undefined => this.#blobs.get(hash);
    const source = { attachment: find, parameters: find, states: () => [] };
    this.verifier = new Verifier({ source, networkRoot: this.#signer.key, workers });
  }

  async upload(files: Readonly<Record<string, Uint8Array>>, signers: readonly Signer[] = []): Promise<Hash> {
    const packed = await packFiles(new Map(Object.entries(files)));
    const zip = signers.length > 0 ? await signAttachment(packed, signers) : packed;
    this.#blobs.set(sha256(zip), zip);
    return sha256(zip);
  }

  install({ engine, bytes }: ContractCode, declaration: ContractDeclaration = UNDECLARED): Promise<Hash> {
    const manifest = encodeManifest({
      name: "bench",
      version: 1,
      engine,
      contracts: { [CONTRACT]: declaration },
    });
    return this.upload({ [MANIFEST_PATH]: manifest, [CODE_PATHS[engine]]: bytes });
  }

  /** A new issue of one state. */
  transaction({
    code,
    type = "",
    data = null,
    attachments = [],
    maxGas = DEFAULT_PARAMETERS.maxGas,
  }: Job): Uint8Array {
    const keys = [this.#signer.key];
    const draft = {
      outputs: [{ contract: CONTRACT, type, data, participants: keys }],
      commands: [{ contract: CONTRACT, name: "Run", signers: keys }],
      attachments: [code, ...attachments],
    };
    const available = [{ id: code, contracts: [CONTRACT], signers: [], version: 1 }];
    return encodeTransaction(
      signTransaction(buildTransaction(draft, this.#network(maxGas), available), [this.#signer]),
    );
  }

  #network(maxGas: number): SignedParameters {
    const notaries = [{ name: "Notary", key: this.#signer.key, validating: false }];
    const network =
      this.#networks.get(maxGas) ?? signParameters({ ...DEFAULT_PARAMETERS, notaries, maxGas }, this.#signer);
    this.#networks.set(maxGas, network);
    this.#blobs.set(network.hash, network.blob);
    return network;
  }
}

export interface WasmParts {
  readonly imports?: string;
  readonly fields?: string;
  readonly pages?: number;
}

/** A contract from the body of its `verify`. Its allocator always answers with the second page. */
export async function wasm(
  verify: string,
  { imports = "", fields = "", pages = 4 }: WasmParts = {},
): Promise<ContractCode> {
  const bytes = await parse(`(module ${imports} (memory (export "memory") ${pages})
    (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32) (i32.const 65536))
    (func (export "verify") (param i32 i32 i32 i32) ${verify}) ${fields})`);
  return { engine: "wasm", bytes };
}

export function javascript(verify: string, topLevel = ""): ContractCode {
  return {
    engine: "javascript",
    bytes: Buffer.from(`${topLevel}\nexport default { "${CONTRACT}": { verify(tx) { ${verify} } } };`),
  };
}
