# Run it with `indenture check scenario.yaml`. `indenture fuzz` starts from these transactions too.
parties: [shop, alice, bob]
attachments:
  code: { project: . }

transactions:
  - name: the shop issues a voucher
    attachments: [code]
    outputs:
      - { label: issued, contract: demo.Voucher, data: { issuer: shop, owner: alice, points: 100 } }
    commands: [{ contract: demo.Voucher, name: Issue, signers: [shop] }]

  - name: bob takes it
    attachments: [code]
    inputs: [issued]
    outputs:
      - { contract: demo.Voucher, data: { issuer: shop, owner: bob, points: 100 } }
    commands: [{ contract: demo.Voucher, name: Transfer, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: the owner must sign

  - name: alice gives it to bob
    attachments: [code]
    inputs: [issued]
    outputs:
      - { label: given, contract: demo.Voucher, data: { issuer: shop, owner: bob, points: 100 } }
    commands: [{ contract: demo.Voucher, name: Transfer, signers: [alice] }]
