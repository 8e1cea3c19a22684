name: token
version: 1
language: typescript
entry: contract.js
contracts:
  crash.Token: {}
