import { extname, join } from "node:path";
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { messageOf } from "../../runtime/errors.ts";
import type { Project } from "../project/project-file.ts";
import { type CompiledCode, failBuild, MAX_SOURCE_BYTES, readSource } from "./back-end.ts";

const MAGIC = "\0asm";
/** The two bytes after the version: 0 in a core module. */
const COMPONENT_LAYER = 1;

/** Takes a core module as it is, assembles WAT, and opens a component. */
export async function compileWasm({ folder, entry }: Project): Promise<CompiledCode> {
  const file = join(folder, entry);
  const binary = asBuffer(
    extname(file) === ".wat" ? await assemble(file) : readUserFile(file, MAX_SOURCE_BYTES),
  );
  if (binary.length < 8 || binary.toString("latin1", 0, 4) !== MAGIC) {
    failBuild([
      { file, message: "This is not a WebAssembly binary. A file in the text format must end in .wat." },
    ]);
  }
  const code = binary.readUInt16LE(6) === COMPONENT_LAYER ? await coreModuleOf(binary, file) : binary;
  return { engine: "wasm", code, sourceMap: null, warnings: [] };
}

async function assemble(file: string): Promise<Uint8Array> {
  const text = readSource(file);
  const { parse } = await import("@bytecodealliance/jco-transpile/wasm-tools");
  try {
    return await parse(text);
  } catch (error) {
    // The parser gives its error only as Rust's debugging text, with a line and column that count from 0.
    const report = messageOf(error);
    const [, line, column] = /line: (\d+), col: (\d+)/.exec(report) ?? [];
    const [, custom, lexical] = /kind: (?:Custom\("(.*)"\)|Lex\((.*)\)) \} \}\) \}$/.exec(report) ?? [];
    const position = line === undefined ? undefined : { line: Number(line) + 1, column: Number(column) + 1 };
    return failBuild([{ file, position, message: custom?.replace(/\\(.)/g, "$1") ?? lexical ?? report }]);
  }
}

/** Beside the author's module, a component holds small ones that wire up its imports. None of those has `verify`. */
async function coreModuleOf(component: Uint8Array, file: string): Promise<Uint8Array> {
  const { metadataShow } = await import("@bytecodealliance/jco-transpile/wasm-tools");
  let contracts: Uint8Array[];
  try {
    contracts = (await metadataShow(component))
      .filter(({ metaType }) => metaType.tag === "module")
      .map(({ range }) => component.subarray(...range))
      .filter((module) =>
        WebAssembly.Module.exports(new WebAssembly.Module(module)).some(({ name }) => name === "verify"),
      );
  } catch (error) {
    return failBuild([{ file, message: `The component cannot be read: ${messageOf(error)}` }]);
  }
  const [only] = contracts;
  if (only !== undefined && contracts.length === 1) return only;
  const message = `The component has ${contracts.length} core modules that export "verify", and needs exactly one. Build it for the world "contract" in contract.wit.`;
  return failBuild([{ file, message }]);
}
