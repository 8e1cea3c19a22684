import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt, quoted } from "../../runtime/errors.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { Instant } from "../../runtime/values/time.ts";
import { type BuiltAttachment, buildAttachments, dataAttachment } from "../scenario/attachments.ts";
import { transactionSalt } from "../scenario/derived.ts";
import type { Outcome } from "../scenario/ledger/ledger.ts";
import { MemoryLedger } from "../scenario/ledger/memory-ledger.ts";
import { composeDraft } from "./compose.ts";
import {
  type Moment,
  type RecordedTransaction,
  type TestDraft,
  TestParty,
  type TestVerdict,
} from "./draft.ts";
import { instantOf } from "./plain-value.ts";

/** Fixed, so that a test gives the same verdicts on any day. */
const DEFAULT_TIME = "2030-01-01T00:00:00Z";

/** What a test ledger starts with. */
export interface TestLedgerOptions {
  /** Folders that hold an `indenture.yaml`, relative to the working directory. */
  readonly projects?: readonly string[];
  /** The notary's clock, which moves only when told to. The start of 2030 by default. */
  readonly time?: Moment;
  /** Over those of a development network. */
  readonly parameters?: Partial<Omit<NetworkParameters, "notaries">>;
}

/** Who signs an attachment. Nobody by default. */
export interface AttachOptions {
  readonly signers?: readonly TestParty[];
}

/** A verdict that the test did not expect. The message ends with what the contracts logged. */
export class VerdictError extends IndentureError {
  override readonly name: string = "VerdictError";
  readonly verdict: TestVerdict;
  readonly logs: readonly string[];

  constructor(code: string, problem: string, verdict: TestVerdict) {
    super(code, [problem, ...verdict.logs.map((line) => `  log: ${line}`)].join("\n"));
    this.verdict = verdict;
    this.logs = verdict.logs;
  }
}

/**
 * Builds the projects, and starts a ledger in memory with the real verifier and sandbox. Throws as `buildProject` does.
 *
 * @example
 * await using ledger = await testLedger({ projects: ["./iou"] });
 * await ledger.refuses({ inputs: [loan], commands: [settle] }, "the lender must sign");
 */
export async function testLedger(options: TestLedgerOptions = {}): Promise<TestLedger> {
  const ledger = new TestLedger(options);
  try {
    for (const folder of options.projects ?? []) await ledger.build(folder);
    return ledger;
  } catch (error) {
    await ledger.close();
    throw error;
  }
}

/** A network for one test file. Keys and salts derive from names and counts, so ids and gas repeat. */
export class TestLedger implements AsyncDisposable {
  readonly #ledger: MemoryLedger;
  readonly #attachments = new Map<string, BuiltAttachment>();
  readonly #parties = new Map<string, TestParty>();
  #now: Instant;
  #drafts = 0;

  /** Use `testLedger`, which also builds the projects. @internal */
  constructor({ time = DEFAULT_TIME, parameters }: TestLedgerOptions) {
    this.#now = instantOf(time);
    this.#ledger = new MemoryLedger({ parameters, now: () => this.#now });
  }

  /** The same name gives the same key, here and in a scenario. */
  party(name: string): TestParty {
    const party = this.#parties.get(name) ?? new TestParty(name);
    this.#parties.set(name, party);
    return party;
  }

  /** Builds a project, and offers its code to later drafts. Gives the attachment's id. */
  async build(folder: string, { signers = [] }: AttachOptions = {}): Promise<Hash> {
    const source = { kind: "project", folder, signers: signers.map(({ name }) => name) } as const;
    const built = await buildAttachments(new Map([[folder, source]]));
    return this.#upload(itemAt([...built.values()], 0));
  }

  /** Packs files, given as contents by path. Gives the id to list in a draft's `attachments`. */
  async attach(
    files: Readonly<Record<string, string | Uint8Array>>,
    { signers = [] }: AttachOptions = {},
  ): Promise<Hash> {
    const entries = Object.entries(files).map(([path, contents]) => [path, Buffer.from(contents)] as const);
    const names = signers.map(({ name }) => name);
    const { fileTypes } = this.#ledger.network.parameters;
    return this.#upload(await dataAttachment(new Map(entries), names, fileTypes));
  }

  /** The notary's clock. */
  get time(): Instant {
    return this.#now;
  }

  /** Moves the clock, forward or back. */
  setTime(time: Moment): void {
    this.#now = instantOf(time);
  }

  /** Adds to the clock. */
  advanceTime(durationMs: number): void {
    this.#now = new Instant(this.#now.epochMs + durationMs);
  }

  /** The verdict that recording would get. Nothing is recorded or spent. */
  async verify<Data>(draft: TestDraft<Data>): Promise<TestVerdict> {
    const transaction = this.#compose(draft);
    return verdictOf(transaction, await this.#ledger.verify(transaction));
  }

  /** Spends the inputs and gives the outputs, or throws a `VerdictError` with the refusal's code. */
  async record<Data>(draft: TestDraft<Data>): Promise<RecordedTransaction<Data>> {
    const transaction = this.#compose(draft);
    const verdict = verdictOf(transaction, await this.#ledger.submit(transaction));
    if (verdict.code !== null)
      throw new VerdictError(verdict.code, `${verdict.code}: ${verdict.message}`, verdict);
    const outputs = outputsOf(transaction).map((output, index) => ({
      ...output,
      data: itemAt(draft.outputs ?? [], index).data,
    }));
    return {
      ...verdict,
      outputs,
      output: (position = 0) => outputs[position] ?? noOutput(position, outputs.length),
    };
  }

  /**
   * Throws `UNEXPECTED_VERDICT` unless the draft is refused with this code, or with a message that holds this
   * text or matches this pattern. Nothing is recorded or spent.
   */
  async refuses<Data>(draft: TestDraft<Data>, expected: string | RegExp): Promise<TestVerdict> {
    const verdict = await this.verify(draft);
    const { code, message } = verdict;
    const isText = typeof expected === "string";
    if (
      message !== null &&
      (isText ? code === expected || message.includes(expected) : message.search(expected) >= 0)
    )
      return verdict;
    const got = code === null ? "the transaction is valid." : `got ${code}: ${message}`;
    const problem = `Expected a refusal with ${isText ? quoted(expected) : expected}, but ${got}`;
    throw new VerdictError("UNEXPECTED_VERDICT", problem, verdict);
  }

  /** Stops the verifier's thread. */
  close(): Promise<void> {
    return this.#ledger.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #upload(attachment: BuiltAttachment): Promise<Hash> {
    await this.#ledger.upload(attachment.zip);
    this.#attachments.set(attachment.id, attachment);
    return attachment.id;
  }

  #compose(draft: TestDraft): Transaction {
    return composeDraft(draft, {
      network: this.#ledger.network,
      attachments: this.#attachments,
      parties: [...this.#parties.values()],
      salt: transactionSalt("test", this.#drafts++),
    });
  }
}

function verdictOf({ id }: Transaction, outcome: Outcome): TestVerdict {
  const { code, message } = outcome.verdict === "valid" ? { code: null, message: null } : outcome;
  return { id, verdict: outcome.verdict, code, message, gas: outcome.gas, logs: outcome.logs ?? [] };
}

function noOutput(position: number, count: number): never {
  throw new IndentureError(
    "OUTPUT_NOT_FOUND",
    `There is no output ${position}: the transaction has ${count}.`,
  );
}
