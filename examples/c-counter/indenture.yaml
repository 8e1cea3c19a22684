name: c-counter
version: 1
language: wasm
entry: contract.wasm
contracts:
  demo.Counter:
    states:
      Counter:
        fields:
          owner: party
          count: integer
        participants: owner
    commands: [Start, Increment]
