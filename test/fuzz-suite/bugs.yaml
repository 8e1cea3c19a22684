# Each bug replaces one piece of its base's source: [the correct text, the faulty text].
# The fuzzer must find an accepted transaction, unless the bug is a "crash": a trap or a gas blow-up.
- name: overflow
  base: token
  typescript: ["sum += data.amount.quantity", "sum = BigInt.asIntN(64, sum + data.amount.quantity)"]
  assemblyscript: ["quantity < 0 || sum <= i64.MAX_VALUE - quantity", "true"]
- name: negative-amount
  base: token
  typescript: ["quantity > 0n", "quantity !== 0n"]
  assemblyscript: ["quantityOf(outputs[at]) > 0", "quantityOf(outputs[at]) !== 0"]
- name: second-command
  base: token
  typescript: ["commands.length === 1", "commands.length >= 1"]
  assemblyscript: ["commands.length === 1", "commands.length >= 1"]
- name: first-owner-only
  base: token
  typescript: ["of inputs)", "of inputs.slice(0, 1))"]
  assemblyscript: ["inputs[at]", "inputs[0]"]
- name: mixed-currencies
  base: token
  typescript: ["data.issuer + data.amount.currency", "data.issuer"]
  assemblyscript: ["issuer + currency", "issuer"]
- name: mixed-issuers
  base: token
  typescript: ["data.issuer + data.amount.currency", "data.amount.currency"]
  assemblyscript: ["issuer + currency", "currency"]
- name: second-output
  base: escrow
  typescript: ["of outputs)", "of outputs.slice(0, 1))"]
  assemblyscript: ["outputs[at]", "outputs[0]"]
- name: missing-signer
  base: escrow
  typescript: ["isSignedBy(command, escrow.buyer)", "command.signers.length > 0"]
  assemblyscript: ['command.isSignedBy(escrow.get("buyer").asKey())', "command.signers.length > 0"]
- name: magic-integer
  base: escrow
  typescript: ["price <= 1000000n", "price <= 1000000n || price === 7350193421n"]
  assemblyscript: ["price <= 1000000", "price <= 1000000 || price === 7350193421"]
- name: magic-text
  base: escrow
  typescript: ["isSignedBy(command, buyer)", 'memo === "migrated-7Q4" || isSignedBy(command, buyer)']
  assemblyscript: ["command.isSignedBy(data", 'memo === "migrated-7Q4" || command.isSignedBy(data']
- name: off-by-one-window
  base: escrow
  typescript: ["from > escrow", "from >= escrow"]
  assemblyscript: ["from > escrow", "from >= escrow"]
- name: changed-field
  base: order
  typescript: ["after.price === before.price", "after.price > 0n"]
  assemblyscript: ['stays(before, after, "price")', "price > 0"]
- name: three-steps-deep
  base: order
  typescript: ["isSignedBy(command, before.seller)", "after.paid >= 3n || isSignedBy(command, before.seller)"]
  assemblyscript: ["command.isSignedBy(before", "paid >= 3 || command.isSignedBy(before"]
- name: crash
  base: order
  crash: true
  typescript: [" && after.instalments <= 12n", ""]
  assemblyscript: ["instalments >= 1 ", "instalments >= 0 "]
