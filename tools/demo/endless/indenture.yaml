name: endless
version: 1
language: wasm
entry: contract.wat
contracts:
  demo.Endless: {}
