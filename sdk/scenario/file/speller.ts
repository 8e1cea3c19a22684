/** Spells a scenario's parts as YAML that the reader takes back exactly. */
import { Pair, Scalar, YAMLMap, YAMLSeq } from "yaml";
import { type PublicKey, thresholdOf } from "../../../runtime/crypto/keys.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../../runtime/values/value.ts";
import { partySigner } from "../derived.ts";
import {
  AttachmentId,
  type ScenarioConstraint,
  type ScenarioTransaction,
  type ScenarioValue,
} from "../model.ts";
import { isScenarioList, isScenarioMap } from "../values.ts";

/** A part of a file. */
export type Spelling = Scalar | YAMLMap | YAMLSeq;

type Entries = readonly (readonly [string, Spelling | null | undefined])[];

/** Anything else is quoted, which also keeps `<<` from merging and line ends from changing. */
const PLAIN_TEXT = /^[\w$./+-](?:[\w$ ./:+-]*[\w$./+-])?$/;

/** A scalar, perhaps under a tag such as `!date`. */
export function scalar(value: string | number | bigint | boolean | null, tag?: string): Scalar {
  const node = new Scalar(value);
  if (typeof value === "string" && !PLAIN_TEXT.test(value)) node.type = Scalar.QUOTE_DOUBLE;
  if (tag !== undefined) node.tag = tag;
  return node;
}

/** A map on one line, or with `block` on several. Entries without a spelling are left out. */
export function map(entries: Entries, style: "flow" | "block" = "flow"): YAMLMap {
  const node = new YAMLMap();
  node.flow = style === "flow";
  node.items = entries.flatMap(([key, value]) => (value ? [new Pair(scalar(key), value)] : []));
  return node;
}

/** Likewise a list. */
export function list(items: readonly Spelling[], style: "flow" | "block" = "flow"): YAMLSeq {
  const node = new YAMLSeq();
  node.flow = style === "flow";
  node.items = [...items];
  return node;
}

/** Nothing for an empty map or list, which is the default of most keys. */
export function unlessEmpty(node: YAMLMap | YAMLSeq): Spelling | undefined {
  return node.items.length > 0 ? node : undefined;
}

/** Data is always tagged, which is exact whether or not its contract declares types. */
export class Speller {
  /** The text spelt so far that may name a party or an attachment. A declared field reads plain text as a name. */
  readonly mentioned = new Set<string>();
  readonly #partyNames: ReadonlyMap<PublicKey, string>;

  constructor(parties: readonly string[]) {
    this.#partyNames = new Map(parties.map((name) => [partySigner(name).key, name]));
  }

  name(text: string, tag?: string): Scalar {
    this.mentioned.add(text);
    return scalar(text, tag);
  }

  names(texts: readonly string[]): YAMLSeq {
    return list(texts.map((text) => this.name(text)));
  }

  key(key: PublicKey, tag?: string): Spelling {
    const tree = thresholdOf(key);
    if (tree === undefined) return this.name(this.#partyNames.get(key) ?? key, tag);
    const members = tree.members.map((member) =>
      member.weight === 1
        ? this.key(member.key)
        : record({ key: this.key(member.key), weight: scalar(member.weight) }),
    );
    const spelt = record({ threshold: scalar(tree.threshold), keys: list(members) });
    return tag === undefined ? spelt : record({ $party: spelt });
  }

  /** Leaves out `expect`, `message` and `upgrade`, and the labels that are not in `spent`. */
  transaction(written: ScenarioTransaction, spent: ReadonlySet<string>): YAMLMap {
    const { timeWindow, time, signers } = written;
    const instant = (value: Instant | null | undefined): Spelling | undefined =>
      value ? scalar(`${value}`) : undefined;
    const outputs = written.outputs.map(
      ({ label, contract, type, data, participants, constraint, files, encumbrance }) =>
        record(
          {
            label: label !== undefined && spent.has(label) ? scalar(label) : undefined,
            contract: scalar(contract),
            type: type === undefined ? undefined : scalar(type),
            data: this.#data(data),
            participants: participants && this.#keys(participants),
            constraint: constraint && this.#constraint(constraint),
            files: unlessEmpty(
              map(Object.entries(files).map(([path, each]) => [path, this.#constraint(each)])),
            ),
            encumbrance: encumbrance === null ? undefined : scalar(encumbrance),
          },
          "block",
        ),
    );
    const commands = written.commands.map((command) =>
      record({
        contract: scalar(command.contract),
        name: scalar(command.name),
        data: command.data === null ? undefined : this.#data(command.data),
        signers: this.#keys(command.signers),
      }),
    );
    return record(
      {
        name: scalar(written.name),
        time: instant(time),
        timeWindow:
          timeWindow && record({ from: instant(timeWindow.from), until: instant(timeWindow.until) }),
        attachments: unlessEmpty(this.names(written.attachments)),
        inputs: unlessEmpty(list(written.inputs.map((label) => scalar(label)))),
        references: unlessEmpty(list(written.references.map((label) => scalar(label)))),
        outputs: unlessEmpty(list(outputs, "block")),
        commands: unlessEmpty(list(commands, "block")),
        signers: signers && this.#keys(signers),
      },
      "block",
    );
  }

  #keys(keys: readonly PublicKey[]): YAMLSeq {
    return list(keys.map((key) => this.key(key)));
  }

  #constraint(constraint: ScenarioConstraint): Spelling {
    if (constraint.kind === "hash") return record({ hash: this.name(constraint.attachment) });
    if (constraint.kind !== "signature") return scalar(constraint.kind);
    return record({ signature: this.key(constraint.key), minVersion: scalar(constraint.minVersion) });
  }

  #data(value: ScenarioValue): Spelling {
    if (typeof value === "string") return this.name(value);
    if (isScenarioList(value)) return list(value.map((item) => this.#data(item)));
    if (isScenarioMap(value))
      return map(Object.entries(value).map(([key, item]) => [key.replace(/^\$/, "$$$$"), this.#data(item)]));
    if (value instanceof KeyValue) return this.key(value.key, "!party");
    if (value instanceof AttachmentId) return this.name(value.name, "!hash");
    if (value instanceof HashValue) return scalar(value.hash, "!hash");
    if (value instanceof Uint8Array) return scalar(Buffer.from(value).toString("hex"), "!bytes");
    if (value instanceof Decimal) return scalar(`${value}`, "!decimal");
    if (value instanceof Instant) return scalar(`${value}`, "!instant");
    return value instanceof LocalDate ? scalar(`${value}`, "!date") : scalar(value);
  }
}

/** A map with fixed keys. */
export function record(
  fields: Readonly<Record<string, Spelling | null | undefined>>,
  style: "flow" | "block" = "flow",
): YAMLMap {
  return map(Object.entries(fields), style);
}
