import { openBlob, startBlob } from "../../runtime/codec/blob.ts";

/** How a step ended: with a value, with an `IndentureError`, or with a `FlowError`. */
export const Outcome = { value: 0, privateError: 1, sharedError: 2 } as const;

export interface JournalEntry {
  /** What the flow asked for. A replay must ask for the same. */
  readonly label: string;
  readonly outcome: number;
  /** The value, or the error's code and message, in the wire format. */
  readonly bytes: Uint8Array;
}

/** The steps that a flow has taken: those on disk, which it replays, and then those that it has yet to commit. */
export class Journal {
  /** The next is last. */
  readonly #toReplay: JournalEntry[];
  #unsaved: JournalEntry[] = [];
  /** Of all the steps so far. */
  steps = 0;
  sizeBytes = 0;

  constructor(blobs: readonly Uint8Array[]) {
    this.#toReplay = blobs.flatMap(decodeJournal).reverse();
  }

  /** What a replay must ask for next. Undefined once the flow has caught up. */
  get expected(): string | undefined {
    return this.#toReplay.at(-1)?.label;
  }

  get unsavedSteps(): number {
    return this.#unsaved.length;
  }

  replay(): JournalEntry | undefined {
    const entry = this.#toReplay.pop();
    if (entry !== undefined) this.#count(entry);
    return entry;
  }

  append(entry: JournalEntry): void {
    this.#count(entry);
    this.#unsaved.push(entry);
  }

  /** The unsaved steps as one blob, for a commit. */
  take(): Uint8Array | undefined {
    const entries = this.#unsaved;
    this.#unsaved = [];
    if (entries.length === 0) return undefined;
    return startBlob("flow journal", 1024)
      .list(entries, (writer, { label, outcome, bytes }) =>
        writer.tuple(3).text(label).number(outcome).bytes(bytes),
      )
      .finish();
  }

  #count({ label, bytes }: JournalEntry): void {
    this.steps++;
    this.sizeBytes += label.length + bytes.length;
  }
}

export function decodeJournal(blob: Uint8Array): JournalEntry[] {
  const reader = openBlob(blob, "flow journal");
  const entries = reader.list(() => ({
    label: reader.tuple(3, "a step").text(),
    outcome: reader.number(Outcome.value, Outcome.sharedError, "a step's outcome"),
    bytes: reader.bytes(),
  }));
  reader.end();
  return entries;
}
