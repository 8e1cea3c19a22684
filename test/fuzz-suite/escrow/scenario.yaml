parties: [alice, bob]
time: 2030-01-01T00:00:00Z
attachments:
  code: { project: . }
transactions:
  - name: open for a bicycle
    attachments: [code]
    outputs:
      - <<: &escrow { contract: suite.Escrow, participants: [alice, bob] }
        label: bicycle
        data: { buyer: !party alice, price: 250, memo: bicycle, deadline: !instant 2030-02-01T00:00:00Z }
    commands: [{ contract: suite.Escrow, name: Open, signers: [alice] }]
  - name: release
    attachments: [code]
    inputs: [bicycle]
    commands: [{ contract: suite.Escrow, name: Release, signers: [alice] }]
  - name: open for a piano
    attachments: [code]
    outputs:
      - <<: *escrow
        label: piano
        data: { buyer: !party bob, price: 4000, memo: piano, deadline: !instant 2030-03-01T12:00:00Z }
    commands: [{ contract: suite.Escrow, name: Open, signers: [bob] }]
  - name: refund
    time: 2030-04-20T00:00:00Z
    timeWindow: { from: 2030-04-17T09:30:00Z }
    attachments: [code]
    inputs: [piano]
    commands: [{ contract: suite.Escrow, name: Refund, signers: [bob] }]
