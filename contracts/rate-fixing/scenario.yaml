# Every rule of finance.RateFixing refuses something here. Run it with: indenture check scenario.yaml
parties: [alice, bob, oracle]
attachments:
  code: { project: . }

transactions:
  - &agree
    name: agree
    attachments: [code]
    outputs:
      - &deal
        contract: finance.RateFixing
        type: Deal
        data:
          terms: &terms
            payer: !party alice
            payee: !party bob
            oracle: !party oracle
            notional: { quantity: 100000000, currency: EUR }
            index: EURIBOR
            fixingDate: !date 2030-01-29
            start: !date 2030-01-31
            tenor: 3M
            spread: 0.0025
            dayCount: ACT/360
        participants: [alice, bob]
    commands: [{ contract: finance.RateFixing, name: Agree, signers: [alice, bob] }]
  - { <<: *agree, name: agree another, outputs: [{ <<: *deal, label: open }] }
  - <<: *agree
    name: agree alone
    commands: [{ contract: finance.RateFixing, name: Agree, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: both parties must sign
  - <<: *agree
    name: agree in place of a deal
    inputs: [open]
    expect: CONTRACT_REJECTED
    message: an agreement must create one deal and consume none
  - <<: *agree
    name: agree on a rate that no oracle gave
    # 1,000,000.00 at 3.125% + 0.25%, for the 89 days to 30 April, over 360.
    outputs: [&fixed { <<: *deal, data: { terms: *terms, fixing: { rate: 0.03125, interest: 834375 } } }]
    expect: CONTRACT_REJECTED
    message: a new deal must not be fixed

  - &fix
    name: fix without the oracle
    attachments: [code]
    inputs: [open]
    outputs: [*fixed]
    commands:
      - contract: finance.RateFixing
        name: Fix
        data: &quote { index: EURIBOR, date: !date 2030-01-29, tenor: 3M, rate: 0.03125 }
        signers: [alice, bob]
    expect: CONTRACT_REJECTED
    message: the oracle that the deal names must sign the fix
  - <<: *fix
    name: fix by the oracle alone
    commands: [{ contract: finance.RateFixing, name: Fix, data: *quote, signers: [oracle] }]
    message: a party to the deal must sign the fix
  - &signed
    <<: *fix
    name: fix and end the deal
    outputs: []
    commands: [&command { contract: finance.RateFixing, name: Fix, data: *quote, signers: [oracle, bob] }]
    message: a fix must consume one deal and create one
  - <<: *fix
    name: fix from another index
    commands: [{ <<: *command, data: { <<: *quote, index: ESTR } }]
    message: &other the fix must be for the deal's index, date and tenor
  - <<: *fix
    name: fix from another day
    commands: [{ <<: *command, data: { <<: *quote, date: !date 2030-01-28 } }]
    message: *other
  - <<: *fix
    name: fix from another tenor
    commands: [{ <<: *command, data: { <<: *quote, tenor: 6M } }]
    message: *other
  - <<: *signed
    name: fix and change the payee
    outputs:
      - <<: *deal
        data: { terms: { <<: *terms, payee: !party oracle }, fixing: { rate: 0.03125, interest: 834375 } }
        participants: [alice, oracle]
    message: a fix must not change the terms
  - <<: *signed
    name: fix and record nothing
    outputs: [*deal]
    message: a fix must add a fixing
  - <<: *signed
    name: fix and record another rate
    outputs: [{ <<: *deal, data: { terms: *terms, fixing: { rate: 0.04, interest: 834375 } } }]
    message: the deal must record the oracle's rate
  - <<: *signed
    name: fix and add a cent
    outputs: [{ <<: *deal, data: { terms: *terms, fixing: { rate: 0.03125, interest: 834376 } } }]
    message: the interest must be 834375
  - name: fix
    attachments: [code]
    inputs: [open]
    outputs: [{ <<: *fixed, label: fixed }]
    commands: [*command]
  - <<: *signed
    name: fix twice
    inputs: [fixed]
    outputs: [*fixed]
    message: a deal is fixed only once

  - &close
    name: close alone
    attachments: [code]
    inputs: [fixed]
    commands: [{ contract: finance.RateFixing, name: Close, signers: [alice] }]
    expect: CONTRACT_REJECTED
    message: both parties must sign
  - <<: *close
    name: close and keep a deal
    outputs: [*deal]
    message: closing must consume one deal and create none
  - name: close
    attachments: [code]
    inputs: [fixed]
    commands: [{ contract: finance.RateFixing, name: Close, signers: [alice, bob] }]

  # What a state and a command must look like.
  - <<: *agree
    name: another type
    outputs: [{ <<: *deal, type: Swap }]
    expect: SCHEMA_VIOLATION
    message: Swap
  - <<: *agree
    name: no notional
    outputs: [{ <<: *deal, data: { terms: { <<: *terms, notional: { quantity: 0, currency: EUR } } } }]
    expect: SCHEMA_VIOLATION
    message: data.terms.notional.quantity
  - <<: *agree
    name: an unknown day count
    outputs: [{ <<: *deal, data: { terms: { <<: *terms, dayCount: ACT/364 } } }]
    expect: CONTRACT_REJECTED
    message: is not a day count
  - <<: *agree
    name: hidden from the payer
    outputs: [{ <<: *deal, participants: [bob] }]
    expect: SCHEMA_VIOLATION
    message: participants
  - <<: *agree
    name: an unknown command
    commands: [{ contract: finance.RateFixing, name: Waive, signers: [alice] }]
    expect: SCHEMA_VIOLATION
    message: Waive
