# Every rule of finance.Cash refuses something here. Run it with: indenture check scenario.yaml
# A build copies this file to ../cash-typescript, where "." is the TypeScript contract. Edit the one in cash/.
parties: [alice, bob, bank, mint]
attachments:
  cash: { project: . }

transactions:
  - name: issue
    attachments: [cash]
    outputs:
      - <<: &cash { contract: finance.Cash, type: Cash }
        label: dollars
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
      - <<: *cash
        label: savings
        data:
          {
            amount: { quantity: 40, currency: USD },
            issuer: !party bank,
            issuerRef: savings,
            owner: !party alice,
          }
        participants: [alice]
      - <<: *cash
        label: euros
        data: { amount: { quantity: 70, currency: EUR }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]

  # What a state must look like.
  - name: another state type
    attachments: [cash]
    outputs:
      - <<: *cash
        type: Voucher
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: the state type "Voucher" is not declared

  - name: an unknown field
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice, bonus: 1 }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: data.bonus is not declared

  - name: an unknown field in the amount
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD, scale: 2 }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: data.amount.scale is not declared

  - name: no amount
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: data.amount is missing

  - name: an owner that is a number
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: 7 }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: data.owner is the integer 7

  - name: a reference that is not text
    attachments: [cash]
    outputs:
      - <<: *cash
        data:
          { amount: { quantity: 1, currency: USD }, issuer: !party bank, issuerRef: 7, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: data.issuerRef is the integer 7, but must be text

  - name: a quantity of zero
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 0, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: must be at least 1

  - name: a fraction of a unit
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1.5, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: the decimal 1.5, but must be an integer

  - name: a quantity that would wrap to 1
    attachments: [cash]
    outputs:
      - <<: *cash
        data:
          {
            amount: { quantity: 18446744073709551617, currency: USD },
            issuer: !party bank,
            owner: !party alice,
          }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: must be an integer of 64 bits

  - name: a currency in lower case
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: usd }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: must be three capitals

  - name: a participant who is not the owner
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: the participants must be the parties in owner

  - name: a second participant
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice, bob]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: the participants must be the parties in owner

  # Commands.
  - name: no cash command
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: demo.Other, name: Issue, signers: [bank] }]
    expect: CONTRACT_REJECTED
    message: but there are 0

  - name: two cash commands
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 101, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands:
      - { contract: finance.Cash, name: Move, signers: [alice] }
      - { contract: finance.Cash, name: Issue, signers: [bank] }
    expect: CONTRACT_REJECTED
    message: but there are 2

  - name: an unknown command
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Print, signers: [bank] }]
    expect: SCHEMA_VIOLATION
    message: the command "Print" is not declared

  # Issue.
  - name: issue with data
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands:
      - contract: finance.Cash
        name: Issue
        data: 1
        signers: [bank]
    expect: SCHEMA_VIOLATION
    message: the command has no fields

  - name: issue in another issuer's name too
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party mint, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: CONTRACT_REJECTED
    message: the issuer must sign an issue

  - name: issue that consumes cash
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 200, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [alice, bank] }]
    expect: CONTRACT_REJECTED
    message: must consume no cash

  - name: issue of more than can be counted
    attachments: [cash]
    outputs:
      - <<: *cash
        data:
          {
            amount: { quantity: 9223372036854775807, currency: USD },
            issuer: !party bank,
            owner: !party alice,
          }
        participants: [alice]
      - <<: *cash
        data: { amount: { quantity: 1, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Issue, signers: [bank] }]
    expect: CONTRACT_REJECTED
    message: a total must fit

  # Move.
  - name: move with data
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands:
      - contract: finance.Cash
        name: Move
        data: 1
        signers: [alice]
    expect: SCHEMA_VIOLATION
    message: the command has no fields

  - name: move that creates value
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 101, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: 100 USD in, 101 out

  - name: move that loses value
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 99, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: 100 USD in, 99 out

  - name: move from nothing
    attachments: [cash]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 5, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: 0 USD in, 5 out

  - name: move balanced by a negative quantity
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 150, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
      - <<: *cash
        data: { amount: { quantity: -50, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: SCHEMA_VIOLATION
    message: the integer -50, but must be at least 1

  - name: move balanced by overflow
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data:
          {
            amount: { quantity: 9223372036854775807, currency: USD },
            issuer: !party bank,
            owner: !party alice,
          }
        participants: [alice]
      - <<: *cash
        data:
          {
            amount: { quantity: 9223372036854775807, currency: USD },
            issuer: !party bank,
            owner: !party alice,
          }
        participants: [alice]
      - <<: *cash
        data: { amount: { quantity: 102, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: a total must fit

  - name: move into another currency
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: EUR }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: must be conserved

  - name: move to another issuer
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: USD }, issuer: !party mint, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: must be conserved

  - name: move to another reference
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data:
          {
            amount: { quantity: 100, currency: USD },
            issuer: !party bank,
            issuerRef: savings,
            owner: !party alice,
          }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: must be conserved

  - name: move without the owner
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: the owner of each input must sign

  - name: pay with change
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        label: paid
        data: { amount: { quantity: 30, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
      - <<: *cash
        label: change
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]

  - name: spend the same cash again
    attachments: [cash]
    inputs: [dollars]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party bob }
        participants: [bob]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: DOUBLE_SPEND

  - name: move another's cash along with one's own
    attachments: [cash]
    inputs: [change, paid]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands: [{ contract: finance.Cash, name: Move, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: the owner of each input must sign

  # Exit.
  - name: exit with an unknown field
    attachments: [cash]
    inputs: [change]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank, fee: 1 }
        signers: [alice, bank]
    expect: SCHEMA_VIOLATION
    message: data.fee is not declared

  - name: exit without the issuer
    attachments: [cash]
    inputs: [change]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank }
        signers: [alice]
    expect: CONTRACT_REJECTED
    message: the issuer must sign an exit

  - name: exit without the owner
    attachments: [cash]
    inputs: [change]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank }
        signers: [bank]
    expect: CONTRACT_REJECTED
    message: the owner of each input must sign

  - name: exit of a negative amount
    attachments: [cash]
    inputs: [change]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 80, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: -10, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
    expect: SCHEMA_VIOLATION
    message: the integer -10, but must be at least 1

  - name: exit of more than it says
    attachments: [cash]
    inputs: [change]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 69, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
    expect: CONTRACT_REJECTED
    message: no more than its amount

  - name: exit of less than it says
    attachments: [cash]
    inputs: [change]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 71, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
    expect: CONTRACT_REJECTED
    message: all of its amount

  - name: exit that moves value to another reference
    attachments: [cash]
    inputs: [savings, change]
    outputs:
      - <<: *cash
        data:
          {
            amount: { quantity: 50, currency: USD },
            issuer: !party bank,
            issuerRef: savings,
            owner: !party alice,
          }
        participants: [alice]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 60, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
    expect: CONTRACT_REJECTED
    message: must create no cash

  - name: exit that drops another currency
    attachments: [cash]
    inputs: [change, euros]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 70, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
    expect: CONTRACT_REJECTED
    message: 70 EUR in, 0 out

  - name: exit from two references, with change
    attachments: [cash]
    inputs: [change, savings]
    outputs:
      - <<: *cash
        data: { amount: { quantity: 10, currency: USD }, issuer: !party bank, owner: !party alice }
        participants: [alice]
    commands:
      - contract: finance.Cash
        name: Exit
        data: { amount: { quantity: 100, currency: USD }, issuer: !party bank }
        signers: [alice, bank]
