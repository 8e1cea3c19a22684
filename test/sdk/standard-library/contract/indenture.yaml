name: probe
version: 1
language: typescript
entry: contract.ts
contracts:
  test.Probe: {}
