parties: [alice, bob, carol]
attachments:
  code: { project: . }
transactions:
  - name: start
    attachments: [code]
    outputs:
      - { label: zero, contract: demo.Counter, data: { owner: alice, count: 0 } }
    commands:
      - { contract: demo.Counter, name: Start, signers: [alice] }
  - name: start at 1
    attachments: [code]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 1 } }
    commands:
      - { contract: demo.Counter, name: Start, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must start at 0
  - name: start at -1
    attachments: [code]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: -1 } }
    commands:
      - { contract: demo.Counter, name: Start, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must start at 0
  - name: start another's counter
    attachments: [code]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 0 } }
    commands:
      - { contract: demo.Counter, name: Start, signers: [bob] }
    expect: CONTRACT_REJECTED
    message: owner must sign
  - name: increment
    attachments: [code]
    inputs: [zero]
    outputs:
      - { label: one, contract: demo.Counter, data: { owner: alice, count: 1 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
  - name: give two commands
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 2 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
      - { contract: demo.Counter, name: Start, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: one counter command
  - name: destroy it
    attachments: [code]
    inputs: [one]
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: one counter among the outputs
  - name: copy it
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 2 } }
      - { contract: demo.Counter, data: { owner: alice, count: 2 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: one counter among the outputs
  - name: reset it
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 0 } }
    commands:
      - { contract: demo.Counter, name: Start, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must consume no counter
  - name: increment nothing
    attachments: [code]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 1 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must consume one counter
  - name: skip a number
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 3 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must go up by one
  - name: skip 2^32 numbers
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 4294967298 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
    expect: CONTRACT_REJECTED
    message: must go up by one
  - name: take it over
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: bob, count: 2 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [bob] }
    expect: CONTRACT_REJECTED
    message: must keep its owner
  - name: increment another's counter
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 2 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [bob] }
    expect: CONTRACT_REJECTED
    message: owner must sign
  - name: increment again
    attachments: [code]
    inputs: [one]
    outputs:
      - { contract: demo.Counter, data: { owner: alice, count: 2 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [alice] }
  - name: start a shared counter
    attachments: [code]
    outputs:
      - {
          label: shared,
          contract: demo.Counter,
          data: { owner: &board { $party: { threshold: 2, keys: [alice, bob, carol] } }, count: 0 },
        }
    commands:
      - { contract: demo.Counter, name: Start, signers: [alice, bob] }
  - name: increment it with one of three
    attachments: [code]
    inputs: [shared]
    outputs:
      - { contract: demo.Counter, data: { owner: *board, count: 1 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [carol] }
    expect: CONTRACT_REJECTED
    message: owner must sign
  - name: increment it with two of three
    attachments: [code]
    inputs: [shared]
    outputs:
      - { contract: demo.Counter, data: { owner: *board, count: 1 } }
    commands:
      - { contract: demo.Counter, name: Increment, signers: [bob, carol] }
