/** What the pool and its workers say to each other. */
import { type CborReader, decodeWith } from "../codec/cbor-reader.ts";
import { CborWriter } from "../codec/cbor-writer.ts";
import type { Hash } from "../crypto/hash.ts";
import { type PublicKey, readCodeSigningKey, writeKey } from "../crypto/keys.ts";
import type { SandboxOptions } from "../sandbox/sandbox.ts";
import type { RecordedState } from "../verifier/ledger-source.ts";
import type { Verdict } from "../verifier/verdict.ts";
import type { VerifyOptions } from "../verifier/verify.ts";

export interface WorkerSettings extends SandboxOptions {
  readonly networkRoot: PublicKey;
  readonly cacheBytes: number;
  readonly attachmentCacheBytes: number;
  /** How far the thread's priority is lowered, where the system gives each thread its own. */
  readonly niceness?: number;
}

/** An answer to a worker's `Wanted`. */
export interface Supplied {
  /** Null where the source has no such thing. */
  readonly sizeBytes: number | null;
  /** Null too where the attachments are already known to be over their limit together. */
  readonly bytes: Uint8Array | null;
}

export interface Job extends Required<VerifyOptions> {
  readonly blob: Uint8Array;
  /** Whether to give up, as `Costly`, on what cannot be verified quickly. */
  readonly isTrial: boolean;
  readonly maxStatesWeight: number | null;
  readonly states: readonly (RecordedState | undefined)[];
  readonly statesSizeBytes: number;
  readonly parameters: Supplied | null;
  readonly attachments: Readonly<Record<string, Supplied>>;
}

/** Workers cache parameters and attachments. One that lacks some says so, and gets the job again with them. */
export interface Wanted {
  readonly parameters: Hash | null;
  readonly attachments: readonly Hash[];
}

interface Unfinished {
  /** All that the transaction names, or null where the worker did not get that far. */
  readonly attachments: readonly Hash[] | null;
}

export interface Lacking extends Unfinished {
  readonly wanted: Wanted;
  readonly id: Hash | null;
}

export interface Costly extends Unfinished {
  readonly isCostly: true;
}

export type Answer = Verdict | Lacking | Costly;

/** A worker replies to its jobs in order, some at a time. Null hands a job back: its batch has had its time. */
export type Reply = Answer | null;

export const TOO_HEAVY_STATES =
  "The inputs and references hold more than this node will decode at once. Use fewer in one transaction.";

export function jobSizeBytes(job: Job): number {
  const parts = [job.blob, ...job.states.map((state) => state?.blob), job.parameters?.bytes];
  return [...parts, ...Object.values(job.attachments).map(({ bytes }) => bytes)].reduce(
    (sum, part) => sum + (part?.length ?? 0),
    0,
  );
}

/** One buffer that can be transferred. Cloning the parts would copy the whole buffer behind each. */
export function encodeBatch(jobs: readonly Job[]): Uint8Array<ArrayBuffer> {
  const writer = new CborWriter(jobs.reduce((sum, job) => sum + jobSizeBytes(job) + 256, 0));
  writer.list(jobs, (_, job) => {
    writer.bytes(job.blob).list(job.excusedKeys, writeKey).boolean(job.logs).number(job.statesSizeBytes);
    writer.boolean(job.isTrial).nullable(job.maxStatesWeight, (_, weight) => writer.number(weight));
    writer.list(job.states, (_, state) =>
      state === undefined ? writer.null() : writer.bytes(state.blob).number(state.epoch),
    );
    writer.nullable(job.parameters, writeSupplied).map(job.attachments, writeSupplied);
  });
  return new Uint8Array(writer.finish());
}

export function decodeBatch(batch: Uint8Array): Job[] {
  const readJob = (reader: CborReader): Job => ({
    blob: reader.bytes(),
    excusedKeys: reader.list(readCodeSigningKey),
    logs: reader.boolean(),
    statesSizeBytes: reader.unsigned(),
    isTrial: reader.boolean(),
    maxStatesWeight: reader.nullable(() => reader.unsigned()),
    states: reader.list(
      () => reader.nullable(() => ({ blob: reader.bytes(), epoch: reader.unsigned() })) ?? undefined,
    ),
    parameters: reader.nullable(readSupplied),
    attachments: reader.map(readSupplied),
  });
  return decodeWith(batch, (reader) => reader.list(readJob));
}

function writeSupplied(writer: CborWriter, { sizeBytes, bytes }: Supplied): void {
  writer.tuple(2).nullable(sizeBytes, (_, size) => writer.number(size));
  writer.nullable(bytes, (_, present) => writer.bytes(present));
}

function readSupplied(reader: CborReader): Supplied {
  return {
    sizeBytes: reader.tuple(2, "a supplied item").nullable(() => reader.unsigned()),
    bytes: reader.nullable(() => reader.bytes()),
  };
}
