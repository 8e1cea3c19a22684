name: cash
version: 1
language: assemblyscript
entry: contract.ts
contracts:
  finance.Cash: {}
