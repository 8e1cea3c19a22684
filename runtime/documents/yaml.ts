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
import type { z } from "zod";
import { IndentureError, messageOf } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import { Decimal } from "../values/decimal.ts";
import { isRounded } from "../values/rounded-numbers.ts";
import { type DocumentPath, parseShape } from "./shapes.ts";
import { readTextFile } from "./text.ts";
import { firstSlip } from "./yaml-slips.ts";

export interface YamlOptions {
  /** The code of every error in this document, such as `PROJECT_INVALID`. */
  readonly code: string;
  /** Reads integers as `bigint` and fractions as `Decimal`, digit for digit. */
  readonly exactNumbers?: boolean;
  readonly customTags?: Tags;
}

export const MAX_DOCUMENT_BYTES = 16 * MIB;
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
    return new YamlDocument(readTextFile(path, MAX_DOCUMENT_BYTES), path, options);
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
    const slip = firstSlip(text, this.#document);
    if (slip !== undefined) this.#failAt(slip.offset, slip.problem);
    if (exactNumbers) this.#readFractionsExactly();
    else this.#refuseRounding();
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
    const result = parseShape(schema, this.data);
    if ("data" in result) return result.data;
    if (this.data === null) this.fail([], "the file is empty.");
    const { path, problem } = result;
    return this.fail(path, /[.?…]$/.test(problem) ? problem : `${problem}.`);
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

  #refuseRounding(): void {
    visit(this.#document, {
      Scalar: (_, { value, source = "", range }) => {
        // The digits are not shown, since they may be a password.
        if (typeof value === "number" && isRounded(source))
          this.#failAt(
            range?.[0] ?? 0,
            "this number would be rounded. Give fewer digits, or if it is text, put it in quotes.",
          );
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
