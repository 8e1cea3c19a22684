name: cash
version: 1
language: typescript
entry: contract.ts
contracts:
  finance.Cash:
    states:
      Cash:
        fields:
          amount: { type: amount, min: 1 }
          issuer: party
          issuerRef: text?
          owner: party
        participants: owner
        fungible: { issuer: issuer, issuerRef: issuerRef, issue: Issue, exit: Exit }
    commands:
      Issue:
      Move:
      Exit:
        fields:
          amount: { type: amount, min: 1 }
          issuer: party
    tables:
      - family: cash
        version: 1
        name: cash
        columns:
          owner: owner
          quantity: amount.quantity
          currency: amount.currency
          issuer: issuer
          issuer_ref: issuerRef
        indexes: [[owner, currency], quantity]
