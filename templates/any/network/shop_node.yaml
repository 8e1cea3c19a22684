# A node for trying the app on this machine. Run `indenture bootstrap network`, then `indenture network start network`.
myLegalName: O=Shop, L=London, C=GB
p2pAddress: 127.0.0.1:10002
rpcAddress: 127.0.0.1:10003
devMode: true
rpcUsers: [{ username: admin, password: change-me, permissions: [ALL] }]
apps: [..]
notary: { validating: true }
