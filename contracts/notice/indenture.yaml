name: notice
version: 1
language: typescript
entry: contract.ts
contracts:
  demo.Notice:
    states:
      Notice:
        fields:
          sender: party
          recipients: { list: party, minLength: 1 }
          document: hash
        participants: [sender, recipients]
    commands: [Send]
