name: cash
version: 1
language: typescript
entry: contract.ts
contracts:
  finance.Cash: {}
