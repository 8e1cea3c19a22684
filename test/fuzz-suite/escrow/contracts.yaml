contracts:
  suite.Escrow: {}
