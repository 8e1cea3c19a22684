# Every rule of demo.Notice refuses something here. Run it with: indenture check scenario.yaml
parties: [alice, bob, carol]
attachments:
  code: { project: . }
  meeting: { files: { meeting.txt: ./meeting.txt } }

transactions:
  - name: notice of a meeting
    attachments: [code, meeting]
    outputs:
      - <<: &notice
          contract: demo.Notice
          type: Notice
          participants: [alice, bob, carol]
          data:
            &data { sender: !party alice, recipients: [!party bob, !party carol], document: !hash meeting }
        label: sent
    commands: [&send { contract: demo.Notice, name: Send, signers: [alice] }]

  - name: without the document
    attachments: [code]
    outputs: [*notice]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: the document must be attached

  - name: code for a document
    attachments: [code]
    outputs: [{ <<: *notice, data: { <<: *data, document: !hash code } }]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: the document must not be code

  - name: sent in another's name
    attachments: [code, meeting]
    outputs: [*notice]
    commands: [{ <<: *send, signers: [bob] }]
    expect: CONTRACT_REJECTED
    message: the sender must sign

  - name: a notice taken back
    attachments: [code]
    inputs: [sent]
    commands: [*send]
    expect: CONTRACT_REJECTED
    message: a notice cannot be consumed

  - name: to nobody
    attachments: [code, meeting]
    outputs: [{ <<: *notice, participants: [alice], data: { <<: *data, recipients: [] } }]
    commands: [*send]
    expect: SCHEMA_VIOLATION
    message: data.recipients

  - name: kept from a recipient
    attachments: [code, meeting]
    outputs: [{ <<: *notice, participants: [alice, bob] }]
    commands: [*send]
    expect: SCHEMA_VIOLATION
    message: participants

  - name: no data
    attachments: [code, meeting]
    outputs: [{ <<: *notice, data: null }]
    commands: [*send]
    expect: SCHEMA_VIOLATION
    message: data is null

  - name: another command
    attachments: [code, meeting]
    outputs: [*notice]
    commands: [{ <<: *send, name: Shout }]
    expect: SCHEMA_VIOLATION
    message: Shout
