import { contentOf, endOf, lengthOf, sameItem, spells } from "./cbor";
import { isFulfilledBy } from "./crypto";
import { Key } from "./key";
import { Value } from "./value";

/**
 * The next item of the transaction. One pass finds where each part starts, and nothing is decoded until it is
 * asked for. Constructors name their fields in the order of the encoding: shorter first, then by bytes.
 */
let cursor: usize = 0;

/** Steps into a list or a map, and gives its length. */
function enter(): i32 {
  const length = lengthOf(cursor);
  cursor = contentOf(cursor);
  return length;
}

function take(): Value {
  const item = cursor;
  cursor = endOf(item);
  return changetype<Value>(item);
}

/** Walks one map. It passes over fields that it is not asked for, so that a later profile may add some. */
@final
@unmanaged
class Fields {
  private left: i32 = enter();

  seek(name: string): void {
    while (this.left-- > 0) {
      const start = contentOf(cursor);
      const size = lengthOf(cursor);
      cursor = start + size;
      if (spells(start, size, name)) return;
      take();
    }
    unreachable();
  }

  value(name: string): Value {
    this.seek(name);
    return take();
  }

  finish(): void {
    for (; this.left > 0; this.left--) cursor = endOf(endOf(cursor));
  }
}

function keysOf(list: Value): Key[] {
  const item = changetype<usize>(list);
  const keys = new Array<Key>(lengthOf(item));
  for (let index = 0, at = contentOf(item); index < keys.length; index++, at = endOf(at)) {
    keys[index] = changetype<Value>(at).asKey();
  }
  return keys;
}

function fulfils(list: Value, key: Key): bool {
  const item = changetype<usize>(list);
  for (let left = lengthOf(item), at = contentOf(item); left > 0; left--, at = endOf(at)) {
    if (sameItem(changetype<usize>(key), contentOf(at))) return true;
  }
  return key.scheme === "threshold" && isFulfilledBy(key, keysOf(list));
}

/** An input, a reference or an output. */
@final
export class State {
  readonly data: Value;
  private readonly refValue: Value | null;
  private readonly typeValue: Value;
  private readonly contractValue: Value;
  private readonly encumbranceValue: Value;
  private readonly participantsValue: Value;

  /** @internal */
  constructor(hasRef: bool) {
    const fields = new Fields();
    this.refValue = hasRef ? fields.value("ref") : null;
    this.data = fields.value("data");
    this.typeValue = fields.value("type");
    this.contractValue = fields.value("contract");
    this.encumbranceValue = fields.value("encumbrance");
    this.participantsValue = fields.value("participants");
    fields.finish();
  }

  get contract(): string {
    return this.contractValue.asText();
  }

  /** Empty where the state names no type. */
  get type(): string {
    return this.typeValue.asText();
  }

  /** `<transaction id>:<position>`; empty for an output. */
  get ref(): string {
    return changetype<usize>(this.refValue) === 0 ? "" : changetype<Value>(this.refValue).asText();
  }

  get participants(): Key[] {
    return keysOf(this.participantsValue);
  }

  /** The position of the output that must be spent along with this one, or -1. */
  get encumbrance(): i32 {
    return this.encumbranceValue.isNull ? -1 : i32(this.encumbranceValue.asI64());
  }

  /** As `contract === name`, without allocating. */
  belongsTo(name: string): bool {
    return this.contractValue.isText(name);
  }

  /** As `type === name`, without allocating. */
  hasType(name: string): bool {
    return this.typeValue.isText(name);
  }
}

/** What the signers intend. The platform has checked that each of them signed. */
@final
export class Command {
  readonly data: Value;
  private readonly nameValue: Value;
  private readonly signersValue: Value;
  private readonly contractValue: Value;

  /** @internal */
  constructor() {
    const fields = new Fields();
    this.data = fields.value("data");
    this.nameValue = fields.value("name");
    this.signersValue = fields.value("signers");
    this.contractValue = fields.value("contract");
    fields.finish();
  }

  get contract(): string {
    return this.contractValue.asText();
  }

  get name(): string {
    return this.nameValue.asText();
  }

  get signers(): Key[] {
    return keysOf(this.signersValue);
  }

  /** As `contract === name`, without allocating. */
  belongsTo(name: string): bool {
    return this.contractValue.isText(name);
  }

  /** As `name === text`, without allocating. */
  hasName(text: string): bool {
    return this.nameValue.isText(text);
  }

  /** Whether the signers include the key, or enough members of a threshold key. */
  isSignedBy(key: Key): bool {
    return fulfils(this.signersValue, key);
  }
}

/** An attachment, with the keys that signed all its files. */
@final
export class Attachment {
  /** @internal */
  constructor(private readonly fields: Value) {}

  get id(): string {
    return this.fields.get("id").asHash();
  }

  get signers(): Key[] {
    return keysOf(this.fields.get("signers"));
  }

  get version(): i32 {
    return i32(this.fields.get("version").asI64());
  }

  /** Whether the signers include the key, or enough members of a threshold key. */
  isSignedBy(key: Key): bool {
    return fulfils(this.fields.get("signers"), key);
  }
}

/** The notary vouches that its clock lay in `[fromMs, untilMs)`, counted from the start of 1970 in UTC. */
@final
export class TimeWindow {
  /** `i64.MIN_VALUE` where the window has no start. */
  readonly fromMs: i64;
  /** `i64.MAX_VALUE` where the window has no end. */
  readonly untilMs: i64;

  /** @internal */
  constructor(from: Value, until: Value) {
    this.fromMs = from.isNull ? i64.MIN_VALUE : from.asEpochMs();
    this.untilMs = until.isNull ? i64.MAX_VALUE : until.asEpochMs();
  }
}

function readStates(fields: Fields, name: string, hasRef: bool): State[] {
  fields.seek(name);
  const states = new Array<State>(enter());
  for (let index = 0; index < states.length; index++) states[index] = new State(hasRef);
  return states;
}

function readCommands(fields: Fields): Command[] {
  fields.seek("commands");
  const commands = new Array<Command>(enter());
  for (let index = 0; index < commands.length; index++) commands[index] = new Command();
  return commands;
}

/** What a contract verifies. It holds the states and commands of every contract, not only yours. */
@final
export class Transaction {
  readonly inputs: State[];
  /** Read, and not consumed. */
  readonly references: State[];
  readonly outputs: State[];
  readonly commands: Command[];
  private readonly idValue: Value;
  private readonly notaryValue: Value;
  private readonly windowValue: Value;
  private readonly attachmentsValue: Value;

  /** @internal */
  constructor(encoded: usize) {
    cursor = encoded;
    const fields = new Fields();
    this.idValue = fields.value("id");
    this.inputs = readStates(fields, "inputs", true);
    this.notaryValue = fields.value("notary");
    this.outputs = readStates(fields, "outputs", false);
    this.commands = readCommands(fields);
    this.references = readStates(fields, "references", true);
    this.windowValue = fields.value("timeWindow");
    fields.seek("attachments");
    this.attachmentsValue = changetype<Value>(cursor);
  }

  /** 64 lower-case hexadecimal digits. */
  get id(): string {
    return this.idValue.asHash();
  }

  get notary(): Key | null {
    return this.notaryValue.isNull ? null : this.notaryValue.asKey();
  }

  get timeWindow(): TimeWindow | null {
    const window = this.windowValue;
    return window.isNull ? null : new TimeWindow(window.get("from"), window.get("until"));
  }

  get attachments(): Attachment[] {
    return this.attachmentsValue.asList().map<Attachment>((fields: Value) => new Attachment(fields));
  }
}
