name: probe
version: 1
language: assemblyscript
entry: contract.ts
contracts:
  test.Probe: {}
