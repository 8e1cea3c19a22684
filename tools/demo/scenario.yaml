# What `make demo` submits. It builds the zips beside a copy of this file.
parties: [alice, bob, bank]
attachments:
  cash: { zip: cash.zip }
  message: { zip: message.zip }
  list: { zip: list.zip }
  impostor: { zip: impostor.zip }
  endless: { zip: endless.zip }

transactions:
  - name: The bank issues 100 USD to Alice
    attachments: [cash]
    outputs:
      - <<: &cash { contract: finance.Cash, type: Cash }
        label: issued
        data: &hundred { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]

  - name: Alice pays Bob 30, and keeps 70
    attachments: [cash]
    inputs: [issued]
    outputs:
      - <<: *cash
        label: paid
        data: { amount: { quantity: 30, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
      - <<: *cash
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]

  - name: Alice sends a message from the attached list
    attachments: [message, list]
    outputs:
      - contract: demo.Message
        data: { message: Payment sent }
        participants: [alice, bob]
        files: { messages.csv: { hash: list } }
    commands: [{ contract: demo.Message, name: Send, signers: [alice] }]

  - name: "Forged value: Bob turns his 30 into 3000"
    attachments: [cash]
    inputs: [paid]
    outputs:
      - &forged
        <<: *cash
        data: { amount: { quantity: 3000, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: must be conserved

  - name: "Swapped code: Bob brings his own finance.Cash"
    attachments: [impostor]
    inputs: [paid]
    outputs: [*forged]
    commands: [{ contract: finance.Cash, name: Move, signers: [bob] }]
    expect: CONSTRAINT_FAILED

  - name: "Double spend: Alice spends her 100 again"
    attachments: [cash]
    inputs: [issued]
    outputs: [{ <<: *cash, data: *hundred, participants: [alice] }]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: DOUBLE_SPEND

  - name: "Endless loop: a contract that never returns"
    attachments: [endless]
    outputs: [{ contract: demo.Endless, participants: [bob] }]
    commands: [{ contract: demo.Endless, name: Spin, signers: [bob] }]
    expect: OUT_OF_GAS
