// Accepts anything, so that the load falls on the notary and the database.
export default { "crash.Token": { verify() {} } };
