import { Key } from "./key";
import { reject } from "./report";
import { Command, State } from "./transaction";
import { Value } from "./value";

/** An optional `i64` or `bool`, which cannot itself be null. */
@final
export class Box<T> {
  constructor(readonly value: T) {}
}

/** A state whose data has been decoded. */
@final
export class TypedState<Data> {
  constructor(
    readonly data: Data,
    readonly state: State,
  ) {}

  /** `<transaction id>:<position>`; empty for an output. */
  get ref(): string {
    return this.state.ref;
  }

  get participants(): Key[] {
    return this.state.participants;
  }

  /** The position of the output that must be spent along with this one, or -1. */
  get encumbrance(): i32 {
    return this.state.encumbrance;
  }
}

/** A declared command. Its generated subclass has `isName` for each command, and `asName()` for its data. */
export class TypedCommand {
  constructor(readonly command: Command) {}

  get name(): string {
    return this.command.name;
  }

  get signers(): Key[] {
    return this.command.signers;
  }

  /** Whether the signers include the key, or enough members of a threshold key. */
  isSignedBy(key: Key): bool {
    return this.command.isSignedBy(key);
  }

  protected dataOf(name: string): Value {
    if (!this.command.hasName(name)) reject(`the command must be ${name}, not ${this.name}`);
    return this.command.data;
  }
}
