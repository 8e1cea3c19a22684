# The contract accepts anything, so each verdict here is the platform's.
parties: [alice, bob, notary]
time: 2030-01-01T00:00:00Z
parameters:
  maxGas: 50000000
  whitelist: { finance.Cash: [code] }
  namespaces: { demo: bob }
attachments:
  code: { project: ../../../tools/demo/impostor }
  endless: { project: ../../../tools/demo/endless }
  broken: { zip: ledger.yaml }

transactions:
  - &base
    name: a repeated name
    attachments: [code]
    outputs: [&note { contract: finance.Cash, participants: [alice] }]
    commands: [&command { contract: finance.Cash, name: Do, signers: [alice] }]
  - *base
  - <<: *base
    name: labelled outputs
    outputs:
      - { <<: *note, label: a }
      - { <<: *note, label: b, constraint: { hash: code } }
      - { <<: *note, label: c, encumbrance: d }
      - { <<: *note, label: d, encumbrance: 2 }
  - {
      <<: *base,
      name: the chosen constraint is kept,
      inputs: [a],
      outputs: [{ <<: *note, constraint: zone }],
      references: [b],
    }
  - { <<: *base, name: spent twice, inputs: [a], expect: DOUBLE_SPEND }
  - { <<: *base, name: a consumed reference, references: [a], expect: DOUBLE_SPEND }
  - { <<: *base, name: half a cycle, inputs: [c], expect: ENCUMBRANCE_BROKEN }
  - {
      <<: *base,
      name: a weaker constraint,
      inputs: [b],
      outputs: [{ <<: *note, constraint: always }],
      expect: CONSTRAINT_WEAKENED,
    }
  - {
      <<: *base,
      name: unsigned,
      signers: [],
      inputs: [b],
      outputs: [{ <<: *note, label: void }],
      expect: MISSING_SIGNATURE,
    }
  - { <<: *base, name: an output of a refused transaction, inputs: [void], expect: MISSING_DEPENDENCY }
  - {
      <<: *base,
      name: too late,
      inputs: [b],
      timeWindow: { until: 2030-01-01T00:00:00Z },
      expect: OUTSIDE_TIME_WINDOW,
    }
  - { <<: *base, name: refusals consume nothing, inputs: [b], timeWindow: { from: 2030-01-01T00:00:00Z } }
  - {
      <<: *base,
      name: a threshold signer,
      commands: [{ <<: *command, signers: [{ threshold: 2, keys: [alice, bob] }] }],
    }
  - { <<: *base, name: no code is filled in, attachments: [], expect: MISSING_CONTRACT }
  - { <<: *base, name: no command is filled in, commands: [], expect: MALFORMED_TRANSACTION }
  - { <<: *base, name: a broken zip, attachments: [code, broken], expect: ATTACHMENT_MALFORMED }
  - {
      <<: *base,
      name: an owned namespace,
      attachments: [endless],
      outputs: [{ <<: *note, contract: demo.Endless }],
      expect: NAMESPACE_VIOLATION,
    }
