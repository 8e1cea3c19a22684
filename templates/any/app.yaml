# What a node installs. Name this folder under "apps" in its node.yaml.
name: vouchers
contracts: [.]
flows: flows.ts
