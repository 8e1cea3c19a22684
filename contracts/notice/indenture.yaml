name: notice
version: 1
language: typescript
entry: contract.ts
contracts:
  demo.Notice: {}
