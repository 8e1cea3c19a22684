name: documents
contracts: [../../notice]
flows: flows.ts
