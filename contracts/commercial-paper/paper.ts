import { isMap, type Key, LocalDate, require, type State } from "indenture/contract";

export interface Paper {
  readonly issuer: Key;
  readonly owner: Key;
  readonly faceValue: { readonly quantity: bigint; readonly currency: string };
  readonly cashIssuer: Key;
  readonly maturity: LocalDate;
  readonly calendarSigner: Key;
}

export function readPaper({ type, data, participants }: State): Paper {
  require(type === "Paper" &&
    isMap(data) &&
    Object.keys(data).length === 6, "a state must be a Paper, with its six fields");
  const { issuer, owner, faceValue, cashIssuer, maturity, calendarSigner } = data;
  require(typeof issuer === "string" &&
    typeof cashIssuer === "string" &&
    typeof calendarSigner === "string", "a paper must name its issuer, cash issuer and calendar signer");
  require(typeof owner === "string" &&
    participants.join() === owner, "the owner must be the only participant");
  const { quantity, currency } = isMap(faceValue) ? faceValue : {};
  require(typeof quantity === "bigint" &&
    quantity > 0n &&
    typeof currency === "string" &&
    /^[A-Z]{3}$/.test(currency), "the face value must be a positive amount");
  return {
    issuer,
    owner,
    faceValue: { quantity, currency },
    cashIssuer,
    maturity: LocalDate.parse(`${maturity}`),
    calendarSigner,
  };
}
