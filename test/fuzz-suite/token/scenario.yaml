parties: [alice, bob, bank]
attachments:
  code: { project: . }
transactions:
  - name: issue
    attachments: [code]
    outputs:
      - { label: hers, contract: suite.Token, data: { amount: 100 USD, issuer: bank, owner: alice } }
    commands: [{ contract: suite.Token, name: Issue, signers: [bank] }]
  - name: pay with change
    attachments: [code]
    inputs: [hers]
    outputs:
      - { contract: suite.Token, data: { amount: 30 USD, issuer: bank, owner: bob } }
      - { contract: suite.Token, data: { amount: 70 USD, issuer: bank, owner: alice } }
    commands: [{ contract: suite.Token, name: Move, signers: [alice] }]
