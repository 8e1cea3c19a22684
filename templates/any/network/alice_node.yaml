# The second node. For a third, copy this file, and change the name and both ports.
myLegalName: O=Alice, L=Paris, C=FR
p2pAddress: 127.0.0.1:10004
rpcAddress: 127.0.0.1:10005
devMode: true
rpcUsers: [{ username: admin, password: change-me, permissions: [ALL] }]
apps: [..]
