name: voucher
version: 1
language: typescript
entry: contract.ts
contracts:
  demo.Voucher:
    states:
      Voucher:
        fields:
          issuer: party
          owner: party
          points: { type: integer, min: 1, max: 1000000 }
        participants: owner
    commands: [Issue, Transfer]
