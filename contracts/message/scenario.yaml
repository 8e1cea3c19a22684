# Every rule of demo.Message refuses something here. Run it with: indenture check scenario.yaml
parties: [alice, bob]
attachments:
  code: { project: . }
  list: { files: { messages.csv: ./messages.csv } }
  other list: { files: { messages.csv: ./phrases.csv } }

transactions:
  - name: a listed message
    attachments: [code, list]
    outputs:
      - <<: &message { contract: demo.Message, participants: [alice, bob] }
        label: sent
        data: { message: "Goods shipped, not insured" }
        files: { messages.csv: { hash: list } }
    commands: [&send { contract: demo.Message, name: Send, signers: [alice] }]

  - name: a second message that is not listed
    attachments: [code, list]
    outputs:
      - { <<: *message, data: { message: Payment sent } }
      - { <<: *message, data: { message: Payment waived } }
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: '"Payment waived" is not listed'

  - name: no list
    attachments: [code]
    outputs: [&payment { <<: *message, data: { message: Payment sent } }]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: messages.csv is not in any attachment

  - name: a list without the column
    attachments: [code, other list]
    outputs: [*payment]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: has no header with "message"

  - name: another list than the state insists on
    attachments: [code, other list, list]
    outputs: [{ <<: *payment, files: { messages.csv: { hash: list } } }]
    commands: [*send]
    expect: FILE_CONSTRAINT_FAILED

  - name: a message that is not text
    attachments: [code, list]
    outputs: [{ <<: *message, data: { message: 7 } }]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: must have a message, as text

  - name: sent in another's name
    attachments: [code, list]
    outputs: [*payment]
    commands: [{ <<: *send, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: the sender, who is the first participant, must sign

  - name: another command
    attachments: [code, list]
    outputs: [*payment]
    commands: [{ <<: *send, name: Shout }]
    expect: CONTRACT_REJECTED
    message: the command must be Send

  - name: two commands
    attachments: [code, list]
    outputs: [*payment]
    commands: [*send, *send]
    expect: CONTRACT_REJECTED
    message: exactly one demo.Message command

  - name: a message taken back
    attachments: [code, list]
    inputs: [sent]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: cannot be consumed
