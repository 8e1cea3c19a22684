/** The text format of `MANIFEST.MF` and `*.SF`, from the JAR File Specification. */
import { hash } from "node:crypto";
import { quoted } from "../../errors.ts";
import { badSignature } from "../refusals.ts";
import type { ZippedFile } from "../zipped-files.ts";
import { DIGESTS } from "./algorithms.ts";

export const JAR_MANIFEST_PATH = "META-INF/MANIFEST.MF";

export interface Section {
  /** By name in lower case. A value has one character for each of its bytes. */
  readonly headers: ReadonlyMap<string, string>;
  /** With the empty line that ends it, which is how a `*.SF` digests it. */
  readonly bytes: Buffer;
}

export interface Sections {
  readonly main: Section;
  /** By their `Name` header. */
  readonly named: ReadonlyMap<string, Section>;
}

export function readSections({ path, content }: ZippedFile): Sections {
  const refuse = (problem: string): never => badSignature(`${quoted(path)} ${problem}`);
  const sections = splitSections(content, refuse);
  const main = sections.next().value ?? refuse("is empty");
  const named = new Map<string, Section>();
  for (const section of sections) {
    const spelt = section.headers.get("name") ?? refuse("has a section with no name");
    // Java folds lines in the middle of a character, so a name is decoded only once it is whole.
    const name = Buffer.from(spelt, "latin1").toString("utf8");
    if (named.has(name)) refuse(`lists ${quoted(name)} twice`);
    named.set(name, section);
  }
  return { main, named };
}

function* splitSections(content: Buffer, refuse: (problem: string) => never): Generator<Section, undefined> {
  const text = content.toString("latin1");
  let headers = new Map<string, string>();
  let current: string | undefined;
  let start = 0;
  for (const { 0: whole, 1: line = "", index } of text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)) {
    if (line === "") {
      const end = index + whole.length;
      if (current !== undefined) yield { headers, bytes: content.subarray(start, end) };
      if (current !== undefined) headers = new Map();
      current = undefined;
      start = end;
    } else if (line.startsWith(" ") && current !== undefined) {
      headers.set(current, `${headers.get(current)}${line.slice(1)}`);
    } else {
      const name = /^([\w-]{1,70}): /.exec(line)?.[1] ?? refuse("has a line that is not a header");
      current = name.toLowerCase();
      if (headers.has(current)) refuse(`has the header ${quoted(name)} twice in one section`);
      headers.set(current, line.slice(name.length + 2));
    }
  }
}

/** Holds bytes to the strongest digest in a header that ends in `suffix`. Undefined where there is none. */
export function matchesDigest({ headers }: Section, suffix: string, bytes: Uint8Array): boolean | undefined {
  for (const { name, labels } of DIGESTS) {
    for (const label of labels) {
      const stated = headers.get(`${label}-${suffix}`);
      if (stated !== undefined) return stated === hash(name, bytes, "base64");
    }
  }
  return undefined;
}

/** Whether it speaks of a file's content, by any algorithm. Other sections describe Java packages. */
export function hasDigest({ headers }: Section): boolean {
  return [...headers.keys()].some((name) => name.endsWith("-digest"));
}
