/** Flows: plain async functions by which nodes agree transactions, and which outlive a crash. */
export { z } from "zod";
export type { Hash } from "../../runtime/crypto/hash.ts";
export { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
export { IndentureError } from "../../runtime/errors.ts";
export type { OutputDraft, TransactionDraft } from "../../runtime/ledger/builder.ts";
export { commandsToSign, encodeOracleTearOff } from "../../runtime/ledger/signer-tear-offs.ts";
export type { State, StateAndRef, StateRef } from "../../runtime/ledger/state.ts";
export { decodeTearOff } from "../../runtime/ledger/tear-off.ts";
export { addSignatures, outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
export { type Amount, formatAmount } from "../../runtime/values/amount-text.ts";
export { Decimal } from "../../runtime/values/decimal.ts";
export { Instant, LocalDate } from "../../runtime/values/time.ts";
export { HashValue, KeyValue, type Value } from "../../runtime/values/value.ts";
export type {
  CallOptions,
  Flow,
  FlowContext,
  ReceiveOptions,
  Responder,
  Session,
  StepContext,
  StepWork,
} from "./context.ts";
export { defineFlow, defineResponder, type FlowDefinition, type ResponderDefinition } from "./define.ts";
export { CounterpartyError, FlowError, PassingFault } from "./errors.ts";
export type { CheckOptions, CoinRequest, Coins, LongWork, NodeAccess } from "./node-access.ts";
export type { Directory, Party } from "./party.ts";
export {
  defineService,
  type FlowHandle,
  type Service,
  type ServiceContext,
  type ServiceDefinition,
  type ServiceEvent,
  type ServiceLog,
} from "./service.ts";
export { shapes } from "./shapes.ts";
export type { Expectations } from "./standard/expectations.ts";
export { type FinalOptions, finalise, receiveFinal } from "./standard/finality.ts";
export {
  ANSWER_TIMEOUT_MS,
  FINAL_TIMEOUT_MS,
  OPENING_TIMEOUT_MS,
  SIGNATURE_TIMEOUT_MS,
} from "./standard/patience.ts";
export {
  type CollectOptions,
  type Consent,
  collectSignatures,
  type Proposal,
  signProposal,
} from "./standard/signatures.ts";
export { SwapKeys } from "./standard/swap-keys.ts";
export {
  type ReceiveTransactionOptions,
  receiveStates,
  receiveTransaction,
  sendStates,
  sendTransaction,
} from "./standard/transfer.ts";
