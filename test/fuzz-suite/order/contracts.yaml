contracts:
  suite.Order:
    states:
      Order:
        fields: { id: text, buyer: party, seller: party, price: integer, instalments: integer, paid: integer }
        participants: [buyer, seller]
        linear: { issue: Place }
    commands: [Place, Pay]
