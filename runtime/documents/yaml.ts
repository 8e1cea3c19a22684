import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Tags,
  visit,
} from "yaml";
import { z } from "zod";
import { IndentureError, messageOf, quoted } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import { Decimal } from "../values/decimal.ts";
import { suggestion } from "./suggest.ts";
import { decodeText, readUserFile } from "./text.ts";

/** The way from a document's root to one of its values. */
export type DocumentPath = readonly PropertyKey[];

export interface YamlOptions {
  /** The code of every error in this document, such as `PROJECT_INVALID`. */
  readonly code: string;
  /** Reads integers as `bigint` and fractions as `Decimal`, digit for digit. */
  readonly exactNumbers?: boolean;
  readonly customTags?: Tags;
}

const MAX_DOCUMENT_BYTES = 16 * MIB;
/** Bounds how far aliases of aliases can multiply a document. */
const MAX_ALIAS_COUNT = 10_000;

/** A YAML or JSON file that a person wrote. Every error names the file and the line. */
export class YamlDocument {
  readonly data: unknown;
  readonly #document: Document;
  readonly #lines = new LineCounter();
  readonly #fileName: string;
  readonly #code: string;

  static load(path: string, options: YamlOptions): YamlDocument {
    return new YamlDocument(decodeText(readUserFile(path, MAX_DOCUMENT_BYTES), path), path, options);
  }

  constructor(text: string, fileName: string, { code, exactNumbers = false, customTags = [] }: YamlOptions) {
    this.#fileName = fileName;
    this.#code = code;
    this.#document = parseDocument(text, {
      lineCounter: this.#lines,
      intAsBigInt: exactNumbers,
      prettyErrors: false,
      stringKeys: true,
      merge: true,
      customTags,
    });
    const [problem] = [...this.#document.errors, ...this.#document.warnings];
    if (problem !== undefined) this.#failAt(problem.pos[0], `${problem.message}.`);
    if (exactNumbers) this.#readFractionsExactly();
    try {
      this.data = this.#document.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
    } catch (error) {
      this.#failAt(0, `${messageOf(error)}.`);
    }
  }

  /** Throws for the value at a path, or for the nearest one above it that exists. */
  fail(path: DocumentPath, problem: string): never {
    const where = path.map((step, index) =>
      typeof step === "number" ? `[${step}]` : `${index > 0 ? "." : ""}${String(step)}`,
    );
    return this.#failAt(this.#offsetOf(path), path.length === 0 ? problem : `${where.join("")}: ${problem}`);
  }

  /** The document's data, checked against a schema. Use `strictMap` for its maps. */
  parse<T>(schema: z.ZodType<T>): T {
    const result = schema.safeParse(this.data, {
      error: (issue) =>
        issue.code === "invalid_type" && issue.input === undefined ? "this key is required" : undefined,
    });
    if (result.success) return result.data;
    const { path, message } = mostTelling(result.error.issues, []);
    return this.fail(path, /[.?…]$/.test(message) ? message : `${message}.`);
  }

  #offsetOf(path: DocumentPath): number {
    let node: unknown = this.#document.contents;
    let offset = 0;
    for (const step of path) {
      if (isAlias(node)) node = node.resolve(this.#document);
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && key.value === step)
        : undefined;
      node = isSeq(node) && typeof step === "number" ? node.items[step] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return offset;
  }

  #readFractionsExactly(): void {
    visit(this.#document, {
      Scalar: (_, scalar) => {
        if (typeof scalar.value !== "number") return;
        try {
          scalar.value = Decimal.parse(scalar.source ?? "");
        } catch (error) {
          this.#failAt(scalar.range?.[0] ?? 0, `${messageOf(error)}.`);
        }
      },
    });
  }

  #failAt(offset: number, problem: string): never {
    throw new IndentureError(
      this.#code,
      `${this.#fileName}:${Math.max(1, this.#lines.linePos(offset).line)}: ${problem}`,
    );
  }
}

/** A map in which an unknown key is an error, with a suggestion. */
export function strictMap<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return undefined;
      const key = issue.keys[0] ?? "";
      return `${quoted(key)} is not a known key. ${suggestion(key, Object.keys(shape))}`;
    },
  });
}

/** A misspelt key also leaves the right one missing, so it comes first. Of a union, the branch that got furthest. */
function mostTelling(
  issues: readonly z.core.$ZodIssue[],
  above: DocumentPath,
): { path: DocumentPath; message: string } {
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue === undefined) return { path: above, message: "this value is not allowed" };
  const path = [...above, ...issue.path];
  if (issue.code === "unrecognized_keys")
    return { path: [...path, issue.keys[0] ?? ""], message: issue.message };
  if (issue.code === "invalid_key") return mostTelling(issue.issues, path);
  if (issue.code !== "invalid_union") return { path, message: issue.message };
  const branches = issue.errors.map((branch) => mostTelling(branch, path));
  const [furthest] = branches.sort((left, right) => right.path.length - left.path.length);
  return furthest !== undefined && furthest.path.length > path.length
    ? furthest
    : { path, message: issue.message };
}
