name: commercial-paper
version: 1
language: typescript
entry: contract.ts
contracts:
  finance.CommercialPaper:
    types:
      # What a redemption reads of finance.Cash.
      Cash:
        fields: { amount: amount, issuer: party, owner: party }
    states:
      Paper:
        fields:
          issuer: party
          owner: party
          faceValue: { type: amount, min: 1 }
          cashIssuer: party
          maturity: date
          calendarSigner: party
        participants: owner
    commands: [Issue, Move, Redeem]
    tables:
      - family: paper
        version: 1
        name: paper
        columns:
          issuer: issuer
          owner: owner
          quantity: faceValue.quantity
          currency: faceValue.currency
          cash_issuer: cashIssuer
          maturity: maturity
        indexes: [[owner, maturity], issuer]
