parties: [alice, bob, carol]
attachments:
  code: { project: . }
transactions:
  - name: place
    attachments: [code]
    outputs:
      - label: placed
        contract: suite.Order
        data: &terms { id: sofa, buyer: alice, seller: bob, price: 600, instalments: 6, paid: 0 }
    commands: [{ contract: suite.Order, name: Place, signers: [alice] }]
  - name: pay the first instalment
    attachments: [code]
    inputs: [placed]
    outputs: [{ contract: suite.Order, data: { <<: *terms, paid: 1 } }]
    commands: [{ contract: suite.Order, name: Pay, signers: [alice, bob] }]
