/** Every limit of profile 1. A verdict depends on each of them, so none may change once released. */

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const PAGE_BYTES = 64 * KIB;

export const LEDGER_LIMITS = {
  /** Of an integer's magnitude: enough for any hash or token balance. */
  integerBits: 256,
  /** The most digits that always fit in `integerBits`. */
  decimalDigits: 76,
  decimalScale: 76,
  /** Lists and maps, one inside another. Readers in every language recurse, so this bounds their stacks. */
  valueDepth: 64,
  thresholdLeaves: 20,
  thresholdLevels: 4,
  /** Keeps any sum of weights far inside 32 bits. */
  thresholdWeight: 65_535,
  /** Of a contract, state type or command. */
  nameBytes: 255,
  /** A larger transaction is held to its network's size limit before it is decoded, and so is refused without an id. */
  decodedUncheckedBytes: 4 * MIB,
  /** Inputs and references together. */
  dependencies: 10_000,
  attachments: 64,
  signatures: 256,
  /** File constraints on one state. */
  fileConstraints: 64,
  /** Propagation compares every pair of a contract's distinct constraints. */
  distinctConstraints: 64,
  /** Inputs and references, as encoded. */
  resolvedStatesBytes: 16 * MIB,
  /** All of a transaction's attachments, inflated. */
  attachmentsInflatedBytes: 256 * MIB,
  /** The same as stored: the limit above, with room for zip headers. It bounds what a verifier must fetch. */
  attachmentsZippedBytes: 320 * MIB,
} as const;

export const ATTACHMENT_LIMITS = {
  zippedBytes: 32 * MIB,
  inflatedBytes: 128 * MIB,
  entries: 10_000,
  pathBytes: 1024,
  /** The manifest is parsed whole, before any gas has been paid for it. */
  manifestBytes: 1 * MIB,
  contracts: 256,
  /** The JAR manifest, and two files for each of 20 signers. */
  signatureFiles: 41,
  /** Of each: a long chain of certificates with a time stamp takes a quarter of this. */
  signatureFileBytes: 64 * KIB,
  /** ASN.1 values in a signature block, and their nesting. A certificate has about a hundred. */
  signatureBlockItems: 4096,
  signatureBlockDepth: 48,
  /** A list of digests may take this much more for each file in the zip, beside the file's name. */
  digestLineBytes: 256,
  /** A larger `.DS_Store`, `Thumbs.db` or `__MACOSX/` entry counts as an ordinary file. */
  litterFileBytes: 256 * KIB,
  /** All such entries together. macOS writes about 200 bytes for each file. */
  litterBytes: 4 * MIB,
} as const;

/** Each is below the smallest matching limit of V8 and Wasmtime, with room for what metering adds. */
export const MODULE_LIMITS = {
  sizeBytes: 4 * MIB,
  /** Metering grows real code about twofold, and code written to provoke it about tenfold. */
  meteredSizeBytes: 16 * MIB,
  types: 4096,
  /** Imported and defined. */
  functions: 20_000,
  imports: 64,
  exports: 1024,
  /** A snapshot passes every mutable global in one call, and engines allow 1,000 parameters. */
  globals: 512,
  tableElements: 65_536,
  elementSegments: 4096,
  /** What all segments together write into the table at each instantiation. */
  segmentElements: 262_144,
  dataSegments: 4096,
  /** Of one type. */
  parameters: 128,
  results: 128,
  /** Parameters and locals of one function. */
  locals: 4096,
  /** The same over the module: five bytes can declare thousands, and the compiler pays for each. */
  totalLocals: 1_000_000,
  /** The optimising compiler's time grows faster than a function's size. QuickJS's largest takes 29 kB. */
  functionBytes: 256 * KIB,
  /** Blocks, one inside another. A C `switch` nests one for each case. */
  nesting: 1024,
  /** Values on the operand stack at once. */
  operands: 1024,
  /** The most that V8 accepts. */
  branchTableTargets: 65_520,
  /** See `compileWork` in the function validator. QuickJS needs under 2,000,000. */
  compileWork: 16_000_000,
} as const;

export const SANDBOX_LIMITS = {
  /** 64 MiB. */
  memoryPages: 1024,
  /** The sum of the weights of all live frames. One unit stands for 8 bytes of native stack. */
  stackWeight: 2_097_152,
  /** QuickJS's C stack, inside linear memory. Every call restores it, so it is no larger than it must be. */
  javascriptStackBytes: 512 * KIB,
  javascriptSourceBytes: 4 * MIB,
  rejectionMessageBytes: 4 * KIB,
} as const;

/** Of what one contract declares. The manifest's size bounds their product. */
export const SCHEMA_LIMITS = {
  /** Each of: types, states, commands, a record's fields, an enum's values, an amount's currencies. */
  members: 256,
  nameLength: 64,
  /** Lists and maps, one directly inside another. */
  typeDepth: 8,
  pathSteps: 8,
  participantPaths: 16,
  tables: 64,
  columns: 64,
  /** Each of: a table's indexes, an index's columns, a table's children. */
  tableParts: 16,
  /** A family, a version and a table's name together fit PostgreSQL's 63 bytes. */
  familyLength: 20,
  sqlNameLength: 30,
  tableVersion: 9999,
  predecessors: 16,
  defaultBytes: 4 * KIB,
  patternLength: 512,
  /** See `patternSize`. Matching takes this many steps for each character, at worst. */
  patternSize: 2048,
} as const;
