/**
 * Every price of profile 1, in gas. A verdict depends on each of them, so none may change once released.
 * They follow time: docs/reference/sandbox.md has the measurements behind them.
 */
export const PRICES = {
  instruction: {
    /** `block`, `else` and `end` become no machine code. A `loop` tests the gas, and so counts as a branch. */
    structure: 0,
    plain: 1,
    multiply: 1,
    divide: 8,
    float: 2,
    floatDivide: 10,
    convert: 6,
    load: 3,
    /** One that straddles two pages takes some thirty cycles. */
    store: 8,
    branch: 2,
    branchTable: 8,
    call: 10,
    callIndirect: 16,
    bulk: 24,
    grow: 24,
  },
  /** Each parameter and local, on each call; and each value, where a block or function passes on several. */
  local: 1,
  bulkBytesPerGas: 4,
  /** Each page that a call starts with or grows by. First touching its memory takes far longer than resetting it. */
  memoryPage: 393_216,

  /** Charged on every call, whether or not the work was cached. */
  load: {
    instance: 2_000_000,
    moduleByte: 16,
    meteredByte: 24,
    instruction: 280,
    /** A conversion, division or indirect call, each of which compiles to several checks. */
    checkedInstruction: 1200,
    compileWork: 12,
    function: 10_000,
    boundary: 50_000,
    type: 16_000,
    tableElement: 200,
    javascriptByte: 4,
    /** Instantiating QuickJS. Parsing and top-level code are metered as they run. */
    javascriptEngine: 3_000_000,
  },

  host: {
    /** Each call out of the guest, and each call into it. */
    crossing: 500,
    /** Each byte that crosses, either way. */
    byte: 1,
    textByte: 24,
    listItem: 400,
    /** Each attachment that a path is looked up in, and each path that a prefix is held against. */
    lookup: 80,
    /** Serialising a call from JavaScript, and its answer. */
    javascriptCall: 2000,
    sha256: 1500,
    sha256Byte: 2,
    keyByte: 100,
    /** Finding that bytes are no key raises an error inside the host. */
    badKey: 40_000,
  },

  signature: { ed25519: 90_000, p256: 450_000, rsa: 400_000, threshold: 0 },
  /** Each byte of a message whose signature a contract checks. */
  signedByte: 4,

  /** For the transaction and the states that it resolves. */
  transaction: { byte: 32, item: 600, component: 2000 },
  attachment: { base: 10_000, zippedByte: 22, inflatedByte: 4, entry: 30_000 },
  schema: {
    manifestByte: 120,
    declaredName: 6000,
    value: 100,
    pattern: 50_000,
    patternSize: 4000,
    patternStep: 20,
  },
  attachmentSignature: { signer: 3_000_000, blockByte: 600, listByte: 100, digestedByte: 3 },
} as const;
