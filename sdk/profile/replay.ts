import { CODE_PATHS } from "../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { openParameters } from "../../runtime/ledger/parameters.ts";
import { Sandbox } from "../../runtime/sandbox/sandbox.ts";
import type { RecordedState } from "../../runtime/verifier/ledger-source.ts";
import { storedAttachment } from "../../runtime/verifier/stored-attachment.ts";
import { verifyTransaction } from "../../runtime/verifier/verify.ts";
import { networkSigner } from "../scenario/derived.ts";
import { Sources } from "../trace/sources.ts";
import { type CallNode, CallTree, totalGas } from "./call-tree.ts";
import { profiledJavascript, profiledWasm } from "./programs.ts";

/** A transaction, with the states that the ledger gave for it. */
export interface Submission {
  readonly blob: Uint8Array;
  readonly states: readonly (RecordedState | undefined)[];
  readonly excusedKeys: readonly PublicKey[];
}

/** All that it takes to verify a scenario's transactions again, on another thread. */
export interface Recording {
  readonly parameters: Uint8Array;
  readonly attachments: readonly { id: Hash; zip: Uint8Array; sourceMap: string | null }[];
  readonly submissions: readonly Submission[];
}

export interface Replay {
  readonly root: CallNode;
  /** What the tree gained from each transaction. */
  readonly gas: readonly number[];
}

/** Verifies each transaction with calls reported. The thread's stack must be as a sandbox needs it. */
export function replay({ parameters: signed, attachments, submissions }: Recording): Replay {
  const tree = new CallTree();
  const { parameters } = openParameters(signed, networkSigner("root").key);
  const stored = new Map(attachments.map(({ id, zip }) => [id, storedAttachment(zip)]));
  const sourcesOf = (code: Uint8Array): Sources => {
    const owner = attachments.find(({ zip, sourceMap }) => sourceMap !== null && holds(zip, sha256(code)));
    return new Sources(owner?.sourceMap ?? null);
  };
  // Without reuse, each call runs the start-up that it pays for.
  const sandbox = new Sandbox(
    { reuseInstances: false },
    {
      wasm: (code) => profiledWasm(code, sourcesOf(code), tree),
      javascript: (code) => profiledJavascript(code, sourcesOf(code), tree),
    },
  );
  const run: Sandbox["run"] = (code, contract, input, host) => {
    tree.step(contract, host.gas);
    sandbox.run(code, contract, input, host);
  };
  const gas = submissions.map(({ blob, states, excusedKeys }) => {
    const before = totalGas(tree.root);
    const dependencies = {
      parameters: () => parameters,
      attachments: (ids: readonly Hash[]) => ids.map((id) => stored.get(id)),
      states,
      statesSizeBytes: states.reduce((sum, state) => sum + (state?.blob.length ?? 0), 0),
    };
    const { verdict } = verifyTransaction(blob, dependencies, { run }, { excusedKeys }, (step, meter) =>
      tree.step(step, meter),
    );
    tree.finish();
    return verdict === "undecided" ? 0 : totalGas(tree.root) - before;
  });
  return { root: tree.root, gas };
}

function holds(zip: Uint8Array, code: Hash): boolean {
  const { files } = readAttachment(zip);
  return Object.values(CODE_PATHS).some((path) => sha256(files.get(path) ?? new Uint8Array()) === code);
}
