name: rate-fixing
version: 1
language: assemblyscript
entry: contract.ts
contracts:
  finance.RateFixing:
    types:
      Terms:
        fields:
          payer: party
          payee: party
          oracle: party
          notional: { type: amount, min: 1 }
          index: text
          fixingDate: date
          start: date
          tenor: text
          spread: decimal
          dayCount: text
      Fixing:
        fields: { rate: decimal, interest: integer }
    states:
      Deal:
        fields:
          terms: Terms
          fixing: Fixing?
        participants: [terms.payer, terms.payee]
    commands:
      Agree:
      Fix:
        fields: { index: text, date: date, tenor: text, rate: decimal }
      Close:
