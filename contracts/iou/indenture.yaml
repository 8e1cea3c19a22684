name: iou
version: 1
language: typescript
entry: contract.ts
contracts:
  finance.Iou:
    types:
      # What a settlement reads of finance.Cash.
      Cash:
        fields: { amount: amount, issuer: party, owner: party }
    states:
      Iou:
        fields:
          id: { type: text, minLength: 1, maxLength: 64 }
          amount: { type: amount, min: 1 }
          lender: party
          borrower: party
          cashIssuer: party
          cashCode: hash?
        participants: [lender, borrower]
        linear: { issue: Issue, exit: Settle }
    commands: [Issue, Transfer, Settle]
