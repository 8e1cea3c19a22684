name: rate-fixing
version: 1
language: assemblyscript
entry: contract.ts
contracts:
  finance.RateFixing: {}
