name: oracle
contracts: [../../rate-fixing]
flows: flows.ts
