name: impostor
version: 1
language: wasm
entry: contract.wat
contracts:
  finance.Cash: {}
