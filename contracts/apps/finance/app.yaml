name: finance
contracts: [../../cash, ../../commercial-paper]
flows: flows.ts
