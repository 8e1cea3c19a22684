/** What makes a run worth keeping: it shows a feature that no earlier run has. */
import type { State } from "../../runtime/ledger/state.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import type { Value } from "../../runtime/values/value.ts";
import type { StepRun } from "./executor.ts";

/** A site with how often it was passed, or a class of outcome. */
export type Feature = number | string;

const BUCKETS = 8;
const MESSAGE_CHARACTERS = 80;
/** Where integers commonly overflow or lose precision. */
const MAGNITUDES = [1n, 8n, 16n, 31n, 32n, 53n, 62n, 63n, 64n].map((bits) => 1n << bits);

/** Counts of 1, 2 and 3 are told apart, and then only their doublings. */
export function siteFeature(site: number, count: number): Feature {
  return site * BUCKETS + (count < 4 ? count : Math.min(BUCKETS - 1, 33 - Math.clz32(count)));
}

/** A set that answers quickest for sites, of which every run asks about hundreds. */
export class FeatureSet {
  readonly #outcomes = new Set<string>();
  #sites = new Uint8Array(0);

  has(feature: Feature): boolean {
    return typeof feature === "number" ? this.#sites[feature] === 1 : this.#outcomes.has(feature);
  }

  add(feature: Feature): void {
    if (typeof feature === "string") {
      this.#outcomes.add(feature);
      return;
    }
    if (feature >= this.#sites.length) {
      const larger = new Uint8Array(2 * feature + 1);
      larger.set(this.#sites);
      this.#sites = larger;
    }
    this.#sites[feature] = 1;
  }
}

/** The sites among some features. */
export function sitesOf(features: Iterable<Feature>): Set<number> {
  const sites = new Set<number>();
  for (const feature of features) if (typeof feature === "number") sites.add(Math.floor(feature / BUCKETS));
  return sites;
}

/** A refusal's wording, or an accepted transaction's shape and the kinds of value that it leaves to be spent. */
export function outcomeFeatures({ verdict, accepted }: StepRun, depth: number): Feature[] {
  if (accepted === null) {
    if (verdict.verdict === "valid") return [];
    return [verdict.code === "CONTRACT_REJECTED" ? masked(verdict.message) : verdict.code];
  }
  const { inputs, references, outputs, commands } = accepted.transaction;
  const action = [...new Set(commands.map(({ name }) => name))].sort().join();
  const counts = [inputs, references, outputs].map(({ length }) => Math.min(length, 3));
  const features = [`${action} shape ${counts}`, `${action} depth ${Math.min(depth, 6)}`];
  const classify = (role: string, states: readonly State[]): void => {
    const values = new Map<string, Set<string>>();
    for (const { type, data } of states) {
      visitLeaves(data, type, (path, leaf) => {
        features.push(`${action} ${role} ${path} ${classOf(leaf)}`);
        values.set(path, (values.get(path) ?? new Set<string>()).add(String(leaf)));
      });
    }
    for (const [path, { size }] of values)
      features.push(`${action} ${role} ${path} distinct ${Math.min(size, 3)}`);
  };
  classify(
    "in",
    accepted.inputs.map(({ state }) => state),
  );
  classify("out", outputs);
  return features;
}

/** Words that hold a digit, text in quotes and codes in capitals come from the data, and would be new each time. */
function masked(message: string): string {
  return message
    .replace(/"[^"]*"|\S*[^\sa-z.,:;']\S*[^\sa-z.,:;']\S*|\S*\d\S*/g, "#")
    .slice(0, MESSAGE_CHARACTERS);
}

function visitLeaves(value: Value, path: string, visit: (path: string, leaf: Value) => void): void {
  if (Array.isArray(value)) {
    visit(`${path} length`, BigInt(value.length));
    for (const item of value) visitLeaves(item, path, visit);
  } else if (typeof value === "object" && value !== null && isPlain(value)) {
    for (const [key, item] of Object.entries(value)) visitLeaves(item, `${path}.${key}`, visit);
  } else visit(path, value);
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

function classOf(leaf: Value): string {
  if (leaf instanceof Decimal) return `${String(leaf).startsWith("-")} ${String(leaf).length >> 3}`;
  if (typeof leaf === "boolean" || leaf === null) return String(leaf);
  if (typeof leaf !== "bigint") return leaf === "" ? "empty" : "some";
  if (leaf === 0n) return "0";
  const size = leaf < 0n ? -leaf : leaf;
  return `${leaf < 0n ? "-" : "+"}${MAGNITUDES.findIndex((limit) => size < limit)}`;
}
