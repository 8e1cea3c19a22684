/** Decodes a module and validates all of it but the function bodies (WebAssembly 2.0 §5.5 and §3.4). */
import { itemAt, quoted } from "../../errors.ts";
import { MODULE_LIMITS, SANDBOX_LIMITS } from "../../profile/limits.ts";
import { readConstant, readData, readElements } from "./decode-segments.ts";
import {
  ADDRESSABLE_PAGES,
  type Export,
  ExternalKind,
  FUNCREF,
  type FunctionType,
  type Global,
  type Limits,
  MAGIC_AND_VERSION,
  Section,
  type WasmModule,
} from "./module.ts";
import { WasmReader } from "./wasm-reader.ts";

const FUNCTION_TYPE = 0x60;
const TABLE_WITH_INITIALIZER = 0x40;
const LAYER_OFFSET = 6;

type SectionReader = (reader: WasmReader, module: WasmModule) => unknown;

/** In the order that sections must come in. */
const SECTIONS: readonly (readonly [id: number, SectionReader])[] = [
  [Section.type, readTypes],
  [Section.import, readImports],
  [Section.function, readFunctions],
  [
    Section.table,
    (reader, module) => reader.vector(Number.POSITIVE_INFINITY, "tables", () => readTable(reader, module)),
  ],
  [
    Section.memory,
    (reader, module) => reader.vector(Number.POSITIVE_INFINITY, "memories", () => readMemory(reader, module)),
  ],
  [Section.tag, (reader) => reader.refuse("exceptions", "a tag section")],
  [Section.global, readGlobals],
  [Section.export, readExports],
  [Section.start, readStart],
  [Section.element, readElements],
  [Section.dataCount, readDataCount],
  [Section.code, readBodies],
  [Section.data, readData],
];

/** Throws `ModuleRefusal`. */
export function decodeModule(bytes: Uint8Array): WasmModule {
  const reader: WasmReader = new WasmReader(bytes);
  reader.limited(bytes.length, MODULE_LIMITS.sizeBytes, "bytes");
  readHeader(reader);
  const module = emptyModule();
  let next = 0;
  while (!reader.done) {
    const id = reader.byte();
    const section = new WasmReader(reader.take(reader.u32()));
    if (id === Section.custom) {
      if (section.name() === "name") module.names = section.bytes.subarray(section.position);
      continue;
    }
    const position = SECTIONS.findIndex(([known]) => known === id);
    if (position < next) reader.refuse("malformed", `section ${id} is unknown, repeated or out of order`);
    next = position + 1;
    itemAt(SECTIONS, position)[1](section, module);
    if (!section.done) reader.refuse("malformed", `section ${id} is longer than its contents`);
  }
  if (module.imports.length + module.bodies.length !== module.functions.length) {
    reader.refuse("malformed", "its functions and their bodies differ in number");
  }
  if (module.dataCount !== null && module.dataCount !== module.data.length) {
    reader.refuse("malformed", "its data count is wrong");
  }
  return module;
}

export function typeOfFunction(module: WasmModule, functionIndex: number): FunctionType {
  return itemAt(module.types, itemAt(module.functions, functionIndex));
}

function emptyModule(): WasmModule {
  return {
    types: [],
    imports: [],
    functions: [],
    table: null,
    memory: null,
    memoryIsImported: false,
    globals: [],
    exports: [],
    start: null,
    elements: [],
    dataCount: null,
    bodies: [],
    data: [],
    names: null,
  };
}

function readHeader(reader: WasmReader): void {
  const header = reader.take(MAGIC_AND_VERSION.length);
  const differsAt = MAGIC_AND_VERSION.findIndex((byte, index) => header[index] !== byte);
  if (differsAt < 0) return;
  if (differsAt >= 4 && header[LAYER_OFFSET] === 1) reader.refuse("the component model", "it is a component");
  reader.refuse("malformed", "it does not start with the magic number and version 1");
}

function readTypes(reader: WasmReader, module: WasmModule): void {
  module.types = reader.vector(MODULE_LIMITS.types, "types", () => {
    const form = reader.byte();
    if ([0x4e, 0x4f, 0x50, 0x5e, 0x5f].includes(form))
      reader.refuse("garbage collection", "a struct, array or subtype");
    if (form !== FUNCTION_TYPE) reader.refuse("malformed", "a type is not a function type");
    return {
      parameters: reader.vector(MODULE_LIMITS.parameters, "parameters in one type", () => reader.valueType()),
      results: reader.vector(MODULE_LIMITS.results, "results in one type", () => reader.valueType()),
    };
  });
}

function readImports(reader: WasmReader, module: WasmModule): void {
  reader.vector(MODULE_LIMITS.imports, "imports", () => {
    const imported = { module: reader.name(), name: reader.name() };
    const kind = reader.byte();
    if (kind === ExternalKind.function) {
      module.imports.push(imported);
      module.functions.push(reader.index(module.types.length, "type"));
    } else if (kind === ExternalKind.memory) {
      readMemory(reader, module);
      module.memoryIsImported = true;
    } else if (kind <= ExternalKind.tag) {
      reader.refuse(
        "an import outside contract.wit",
        `${quoted(imported.name)} from ${quoted(imported.module)}`,
      );
    } else {
      reader.refuse("malformed", `${kind} is not a kind of import`);
    }
  });
}

function readFunctions(reader: WasmReader, module: WasmModule): void {
  const defined = reader.vector(MODULE_LIMITS.functions, "functions", () =>
    reader.index(module.types.length, "type"),
  );
  module.functions = module.functions.concat(defined);
  reader.limited(module.functions.length, MODULE_LIMITS.functions, "functions");
}

function readLimits(reader: WasmReader): Limits {
  const flags = reader.byte();
  if (flags > 7) reader.refuse("malformed", "limits have unknown flags");
  if (flags & 4) reader.refuse("64-bit memory", "a 64-bit index");
  if (flags & 2) reader.refuse("threads", "shared memory");
  const limits = { min: reader.u32(), max: flags & 1 ? reader.u32() : null };
  if (limits.max !== null && limits.max < limits.min)
    reader.refuse("invalid", "a maximum size is below the minimum");
  return limits;
}

function readTable(reader: WasmReader, module: WasmModule): void {
  if (module.table !== null) reader.refuse("several tables", "a second table");
  const type = reader.byte();
  if (type === TABLE_WITH_INITIALIZER) reader.refuse("garbage collection", "a table with an initial value");
  if (type !== FUNCREF) reader.refuseType(type);
  module.table = readLimits(reader);
  reader.limited(module.table.min, MODULE_LIMITS.tableElements, "table elements");
}

function readMemory(reader: WasmReader, module: WasmModule): void {
  if (module.memory !== null) reader.refuse("several memories", "a second memory");
  module.memory = readLimits(reader);
  if ((module.memory.max ?? module.memory.min) > ADDRESSABLE_PAGES)
    reader.refuse("invalid", "a memory is larger than 4 GiB");
  reader.limited(module.memory.min, SANDBOX_LIMITS.memoryPages, "pages of memory");
}

function readGlobals(reader: WasmReader, module: WasmModule): void {
  module.globals = reader.vector(MODULE_LIMITS.globals, "globals", (): Global => {
    const type = reader.valueType();
    const mutability = reader.byte();
    if (mutability > 1) reader.refuse("malformed", "a global is neither constant nor mutable");
    const start = reader.position;
    readConstant(reader, type);
    return { type, mutable: mutability === 1, initializer: reader.bytes.subarray(start, reader.position) };
  });
}

function readExports(reader: WasmReader, module: WasmModule): void {
  const counts = [
    module.functions.length,
    module.table ? 1 : 0,
    module.memory ? 1 : 0,
    module.globals.length,
  ];
  const names = new Set<string>();
  module.exports = reader.vector(MODULE_LIMITS.exports, "exports", (): Export => {
    const name = reader.name();
    if (names.has(name)) reader.refuse("invalid", `${quoted(name)} is exported twice`);
    names.add(name);
    const kind = reader.byte();
    const count = counts[kind] ?? reader.refuse("malformed", `${kind} is not a kind of export`);
    return { name, kind, index: reader.index(count, `item for ${quoted(name)} to export at index`) };
  });
}

function readStart(reader: WasmReader, module: WasmModule): void {
  module.start = reader.index(module.functions.length, "function");
  const { parameters, results } = typeOfFunction(module, module.start);
  if (parameters.length + results.length > 0)
    reader.refuse("invalid", "the start function has parameters or results");
}

function readDataCount(reader: WasmReader, module: WasmModule): void {
  module.dataCount = reader.u32();
}

function readBodies(reader: WasmReader, module: WasmModule): void {
  module.bodies = reader.vector(MODULE_LIMITS.functions, "functions", () => reader.take(reader.u32()));
}
