contracts:
  suite.Token:
    states:
      Token:
        fields: { amount: amount, issuer: party, owner: party }
        participants: owner
        fungible: { issuer: issuer, issue: Issue }
    commands: [Issue, Move]
