name: commercial-paper
version: 1
language: typescript
entry: contract.ts
contracts:
  finance.CommercialPaper: {}
