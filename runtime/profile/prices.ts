/**
 * Every price of profile 1, in gas. A verdict depends on each of them, so none may change once released.
 * They follow time: docs/gas.md has the measurements behind them.
 */
export const PRICES = {
  instruction: {
    /** `block`, `loop`, `else` and `end` become no machine code. */
    structure: 0,
    plain: 1,
    multiply: 1,
    divide: 8,
    float: 2,
    floatDivide: 8,
    convert: 6,
    load: 2,
    store: 2,
    branch: 2,
    branchTable: 8,
    call: 6,
    callIndirect: 12,
    bulk: 24,
    grow: 24,
  },
  /** Each parameter and local, on each call. */
  local: 1,
  bulkBytesPerGas: 4,
  /** Each page that a call starts with or grows by. */
  memoryPage: 32_768,

  /** Charged on every call, whether or not the work was cached. */
  load: {
    instance: 200_000,
    moduleByte: 64,
    meteredByte: 32,
    compileWork: 8,
    function: 4000,
    boundary: 50_000,
    type: 2000,
    tableElement: 100,
    javascriptByte: 4,
    /** Instantiating QuickJS. Parsing and top-level code are metered as they run. */
    javascriptEngine: 300_000,
  },

  host: {
    /** Each call out of the guest, and each call into it. */
    crossing: 300,
    /** Each byte that crosses, either way. */
    byte: 1,
    textByte: 8,
    listItem: 400,
    /** Each attachment that a path is looked up in, and each path that a prefix is held against. */
    lookup: 60,
    /** Serialising a call from JavaScript, and its answer. */
    javascriptCall: 2000,
    sha256: 1500,
    sha256Byte: 2,
    keyByte: 64,
    /** Finding that bytes are no key raises an error inside the host. */
    badKey: 20_000,
  },

  signature: { ed25519: 64_000, p256: 400_000, rsa: 400_000, threshold: 0 },
  /** Each byte of a message whose signature a contract checks. */
  signedByte: 4,

  /** For the transaction and the states that it resolves. */
  transaction: { byte: 32, item: 200, component: 2000 },
  attachment: { base: 10_000, zippedByte: 1, inflatedByte: 2, entry: 4000, signer: 400_000 },
} as const;
