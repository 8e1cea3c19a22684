/**
 * The JavaScript engine of profile 1: the binary of @jitl/quickjs-wasmfile-release-sync 0.32.0. Its names are
 * minified and its addresses are fixed by its linker, so all of this holds for that one hash alone.
 */
export const QUICKJS = {
  sha256: "105c3bed22d457e43e3d1c3c1c6959fda62a8fe06f0fc8a985303c3a2be72232",
  /** Of that binary as the build leaves it: altered by `engineModule`, and metered. */
  meteredSha256: "60fdcb5ade58cbb1d4b9fd6935e333a86954f55b8c5d3e0462e140a64b6a9eec",
  /** Where static data ends. The linker put 5 MiB of stack here, and the heap above that. */
  dataEnd: 90_208,
  /** The address of the allocator's pointer to the end of the heap. */
  heapEndPointer: 86_864,
  stackPointerGlobal: 0,
  /** The functions through which QuickJS would throw an error that `catch` could see. */
  throwOutOfMemory: 201,
  throwStackOverflow: 116,
  imports: {
    resizeHeap: "k",
    localTime: "m",
    timeZone: "n",
    environmentSizes: "f",
    callFunction: "s",
    /** These do nothing and return 0: the clock, the environment's contents, and freeing a host reference. */
    inert: ["p", "e", "t"],
  },
  exports: {
    constructors: "u",
    malloc: "v",
    free: "M",
    setStackPointer: "Ma",
    newRuntime: "K",
    setMaxStackSize: "D",
    newContext: "N",
    undefined: "E",
    newString: "_",
    newArrayBuffer: "X",
    newFunction: "Da",
    copyArrayBuffer: "aa",
    arrayBufferLength: "ba",
    freeValue: "P",
    eval: "pa",
    call: "ma",
    resolveException: "na",
    serialize: "Ja",
    deserialize: "Ka",
  },
} as const;
