import { itemAt } from "../../runtime/errors.ts";
import { Layout } from "../../runtime/sandbox/metering/layout.ts";
import { meterFunction } from "../../runtime/sandbox/metering/meter-function.ts";
import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../runtime/sandbox/wasm/decode-module.ts";
import { MAGIC_AND_VERSION, Section } from "../../runtime/sandbox/wasm/module.ts";
import { validateFunction } from "../../runtime/sandbox/wasm/validate-function.ts";
import { WasmReader } from "../../runtime/sandbox/wasm/wasm-reader.ts";
import { isAuthors, type SourcePlace, type Sources } from "./sources.ts";

const WASM_FRAME = /wasm-function\[(\d+)\]:(0x[0-9a-f]+)/g;

type Frame = { name: string | null; source: SourcePlace | null };

/** Gives a function that reads V8's stack of the metered module, in terms of the original and its source. */
export function wasmFrameReader(code: Uint8Array, sources: Sources): (trace: string) => Frame[] {
  const module = decodeModule(code);
  const nameOf = sources.namesIn(module);
  const starts = bodyStarts(code);
  const meteredStarts = bodyStarts(meterModule(module).bytes);

  /** Library code that was inlined has the library's lines, so the author's last line before it stands for the call. */
  const placeOf = (index: number, meteredOffset: number): SourcePlace | undefined => {
    const body = index - module.imports.length;
    const valid = validateFunction(module, index, 0);
    const within = meteredOffset - itemAt(meteredStarts, body);
    const offsets: number[] = [];
    meterFunction(valid, new Layout(module, undefined), (out) => offsets.push(out.length));
    // Metering ends each function with a call that reports the lack of gas, which belongs to no one instruction.
    const isOwnCode = within >= itemAt(offsets, 0) && within < itemAt(offsets, offsets.length - 1);
    const candidates = isOwnCode
      ? valid.offsets.slice(0, offsets.findLastIndex((offset) => offset <= within) + 1).reverse()
      : valid.offsets;
    for (const offset of candidates) {
      const place = sources.ofModule(itemAt(starts, body) + offset);
      if (place !== undefined && isAuthors(place)) return place;
    }
    return undefined;
  };

  return (trace) =>
    [...trace.matchAll(WASM_FRAME)].flatMap(([, indexText, offset]): Frame[] => {
      const index = Number(indexText);
      if (index < module.imports.length || index >= module.functions.length) return [];
      if (!sources.isMapped) return [{ name: nameOf(index), source: null }];
      const source = placeOf(index, Number(offset));
      return source === undefined ? [] : [{ name: null, source }];
    });
}

function bodyStarts(bytes: Uint8Array): number[] {
  const reader = new WasmReader(bytes);
  reader.take(MAGIC_AND_VERSION.length);
  while (!reader.done) {
    const id = reader.byte();
    const sizeBytes = reader.u32();
    if (id === Section.code)
      return Array.from(
        { length: reader.u32() },
        () => reader.take(reader.u32()).byteOffset - bytes.byteOffset,
      );
    reader.take(sizeBytes);
  }
  return [];
}
