/** What all parties must agree on: values, keys, transactions, attachments and the verifier. */
export type { Attachment } from "./attachments/attachment.ts";
export type { Engine, Manifest } from "./attachments/manifest.ts";
export { readAttachment } from "./attachments/read-attachment.ts";
export { type Hash, parseHash, sha256 } from "./crypto/hash.ts";
export { isFulfilledBy, type PublicKey, parseKey, thresholdKey, type WeightedKey } from "./crypto/keys.ts";
export { ed25519Signer, type Signer, signerFromKeyObject, verifySignature } from "./crypto/signatures.ts";
export { IndentureError } from "./errors.ts";
export {
  buildTransaction,
  type OutputDraft,
  type TransactionDraft,
} from "./ledger/builder.ts";
export type { AvailableCode } from "./ledger/code-choice.ts";
export type {
  Command,
  Components,
  ComponentTypes,
  Group,
  Special,
  TimeWindow,
  TransactionContent,
} from "./ledger/components.ts";
export type { Constraint } from "./ledger/constraint.ts";
export type { Conflict, NotaryRefusal } from "./ledger/notary-rules.ts";
export {
  DEFAULT_PARAMETERS,
  type NetworkParameters,
  type NotaryInfo,
  openParameters,
  type SignedParameters,
  signParameters,
} from "./ledger/parameters.ts";
export type { Signature } from "./ledger/signature.ts";
export {
  commandsToSign,
  encodeNotaryTearOff,
  encodeOracleTearOff,
  type NotaryView,
  notaryViewOf,
} from "./ledger/signer-tear-offs.ts";
export {
  buildNotaryChange,
  buildUpgrade,
  type NotaryChangeDraft,
  type UpgradeDraft,
} from "./ledger/special/builders.ts";
export type { SuccessorCode } from "./ledger/special/upgrade.ts";
export {
  decodeState,
  encodeState,
  parseStateRef,
  type State,
  type StateAndRef,
  type StateRef,
} from "./ledger/state.ts";
export {
  decodeTearOff,
  encodeTearOff,
  type ShownGroup,
  signTearOff,
  type TearOff,
  type TearOffSelection,
} from "./ledger/tear-off.ts";
export {
  addSignatures,
  decodeTransaction,
  encodeTransaction,
  outputsOf,
  sealTransaction,
  signTransaction,
  type Transaction,
} from "./ledger/transaction.ts";
export { Verifier, type VerifierCallOptions, type VerifierOptions } from "./pool/verifier.ts";
export type * as declared from "./schema/declared.ts";
export { stateFromJson, stateToJson } from "./schema/documents/json.ts";
export { stateFromXml } from "./schema/documents/xml-reader.ts";
export { stateToXml } from "./schema/documents/xml-writer.ts";
export type { ContractDeclaration } from "./schema/model.ts";
export { type Amount, formatAmount, parseAmount } from "./values/amount-text.ts";
export { Decimal } from "./values/decimal.ts";
export { Instant, LocalDate } from "./values/time.ts";
export { HashValue, KeyValue, type TaggedValue, type Value, type ValueMap } from "./values/value.ts";
export { decodeValue, encodeValue } from "./values/value-codec.ts";
export type { LedgerSource, RecordedState } from "./verifier/ledger-source.ts";
export type { ContractTrace, InvalidCode, UndecidedCode, Verdict } from "./verifier/verdict.ts";
