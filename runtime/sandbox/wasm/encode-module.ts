import {
  ExternalKind,
  FUNCREF,
  type Limits,
  MAGIC_AND_VERSION,
  NULL_FUNCTION,
  Section,
  type WasmModule,
} from "./module.ts";
import { Op } from "./opcodes.ts";
import { WasmWriter } from "./wasm-writer.ts";

/** The binary form of a module. The memory is always its own, and names are left out. */
export function encodeModule(module: WasmModule): Uint8Array {
  const out = new WasmWriter(4096).raw(MAGIC_AND_VERSION);
  const section = <T>(
    id: number,
    items: readonly T[],
    write: (writer: WasmWriter, item: T, index: number) => unknown,
  ): void => {
    if (items.length === 0) return;
    const writer = new WasmWriter().leb(items.length);
    for (const [index, item] of items.entries()) write(writer, item, index);
    out.byte(id).sized(writer.finish());
  };
  const single = (id: number, value: number | null): void => {
    if (value !== null) out.byte(id).sized(new WasmWriter().leb(value).finish());
  };

  section(Section.type, module.types, (writer, type) =>
    writer.byte(0x60).sized(type.parameters).sized(type.results),
  );
  section(Section.import, module.imports, (writer, imported, index) =>
    writer
      .name(imported.module)
      .name(imported.name)
      .op(ExternalKind.function, module.functions[index] ?? 0),
  );
  section(Section.function, module.functions.slice(module.imports.length), (writer, type) =>
    writer.leb(type),
  );
  section(Section.table, module.table ? [module.table] : [], (writer, limits) =>
    writeLimits(writer.byte(FUNCREF), limits),
  );
  section(Section.memory, module.memory ? [module.memory] : [], writeLimits);
  section(Section.global, module.globals, (writer, global) =>
    writer
      .byte(global.type)
      .byte(global.mutable ? 1 : 0)
      .raw(global.initializer),
  );
  section(Section.export, module.exports, (writer, item) => writer.name(item.name).op(item.kind, item.index));
  single(Section.start, module.start);
  section(Section.element, module.elements, (writer, { offset, functions }) =>
    writeElements(writer, offset, functions),
  );
  single(Section.dataCount, module.dataCount);
  section(Section.code, module.bodies, (writer, body) => writer.sized(body));
  section(Section.data, module.data, (writer, { offset, bytes }) =>
    (offset === null ? writer.byte(1) : writer.byte(0).i32(offset).byte(Op.end)).sized(bytes),
  );
  return out.finish();
}

function writeLimits(writer: WasmWriter, { min, max }: Limits): void {
  if (max === null) writer.byte(0).leb(min);
  else writer.byte(1).leb(min).leb(max);
}

function writeElements(writer: WasmWriter, offset: number, functions: readonly number[]): void {
  const asExpressions = functions.includes(NULL_FUNCTION);
  writer
    .byte(asExpressions ? 4 : 0)
    .i32(offset)
    .byte(Op.end);
  writer.vector(functions, (index) => {
    if (!asExpressions) writer.leb(index);
    else if (index === NULL_FUNCTION) writer.byte(Op.refNull).byte(FUNCREF).byte(Op.end);
    else writer.op(Op.refFunc, index).byte(Op.end);
  });
}
