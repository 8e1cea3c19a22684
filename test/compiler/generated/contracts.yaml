contracts:
  test.Other: {}
  test.Probe:
    types:
      Side: { enum: [buy, sell] }
      Map: { fields: { label: text, next: Map? } }
      Coin: { fields: { amount: amount, side: Side } }
    states:
      Every:
        fields:
          class: text
          new: integer
          readonly: integer?
          static: boolean?
          big: bigInteger
          rate: decimal
          day: date
          at: instant
          blob: bytes
          digest: hash
          side: Side
          grid: { list: { list: integer } }
          prices: { map: amount }
          chain: Map
          extra: any
          yield: decimal?
          get: party?
          this: any?
          type: { list: Side, optional: true }
    commands:
      Read:
      Foreign:
      Count: { fields: { operation: text, amounts: { list: amount }, on: date? } }
      Signed: { fields: { keys: { list: party } } }
