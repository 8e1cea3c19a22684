name: message
version: 1
language: typescript
entry: contract.ts
contracts:
  demo.Message: {}
