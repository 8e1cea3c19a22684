import { readFileSync } from "node:fs";

// V8 shares a module's machine code among threads for as long as one holds it. Without this holder, each new verifier
// thread would compile QuickJS again.
globalThis.compiledQuickjs ??= new WebAssembly.Module(
  readFileSync("dist/runtime/sandbox/javascript/quickjs.wasm"),
);
