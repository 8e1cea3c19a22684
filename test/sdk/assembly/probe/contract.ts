// Runs the library call that the first command names, and logs the answer.
import {
  contract,
  files,
  groupStates,
  Key,
  Kind,
  log,
  ofContract,
  State,
  sha256,
  singleCommand,
  TimeWindow,
  Transaction,
  Value,
  verifySignature,
} from "indenture/assembly";

contract("test.Probe", probe);

function show(value: Value): string {
  const kind = value.kind;
  if (kind === Kind.Null) return "null";
  if (kind === Kind.Boolean) return value.asBool() ? "true" : "false";
  if (kind === Kind.Integer) return value.asI64().toString();
  if (kind === Kind.Decimal) return `${value.asUnscaled()}/${value.asScale()}`;
  if (kind === Kind.Text) return value.asText();
  if (kind === Kind.Bytes) return value.asBytes().join(".");
  if (kind === Kind.Instant) return `${value.asEpochMs()}ms`;
  if (kind === Kind.Date) return `${value.asEpochDay()}d`;
  if (kind === Kind.Key) return value.asKey().toString();
  if (kind === Kind.Hash) return value.asHash();
  if (kind === Kind.List)
    return `[${value
      .asList()
      .map<string>((item: Value) => show(item))
      .join(" ")}]`;
  const names = value.fieldNames();
  let text = "";
  for (let index = 0; index < names.length; index++)
    text += `${names[index]}=${show(value.get(names[index]))};`;
  return text;
}

function logTransaction(tx: Transaction): void {
  const window = tx.timeWindow;
  const notary = tx.notary;
  log(tx.id);
  log(`${tx.inputs[0].ref} ${tx.references[0].ref}`);
  log(
    `${tx.outputs[0].contract} ${tx.outputs[0].type} ${tx.outputs[0].encumbrance} ${tx.outputs[0].participants[0].toString()}`,
  );
  log(`${tx.attachments[0].id} ${tx.attachments[0].version} ${tx.attachments[0].signers.length}`);
  log(changetype<Key>(notary).toString());
  if (window) log(`${window.fromMs} ${window.untilMs === i64.MAX_VALUE ? "open" : "closed"}`);
}

function logRecord(data: Value): void {
  const record = data.asRecord(["longest", "żółty", "note", "a"]);
  log(
    `${show(record.get("a"))} ${show(record.get("LONGEST".toLowerCase()))} ${show(record.optional("żółty"))}`,
  );
}

function logGroups(tx: Transaction): void {
  const groups = groupStates<State>(tx.inputs, ofContract(tx.outputs, "test.Probe"), (state: State) =>
    state.data.asText(),
  );
  for (let index = 0; index < groups.length; index++)
    log(`${groups[index].inputs.length}>${groups[index].outputs.length}`);
}

function probe(tx: Transaction): void {
  const command = singleCommand(tx, "test.Probe");
  const name = command.name;
  const data = command.data;
  if (name === "show") log(show(data));
  if (name === "transaction") logTransaction(tx);
  if (name === "record") logRecord(data);
  if (name === "groups") logGroups(tx);
  if (name === "text") log(files.text(data.asText()));
  if (name === "textFrom") log(files.text("shared.txt", { attachment: i32(data.asI64()) }));
  if (name === "where") log(`${files.exists(data.asText())} ${files.supplier(data.asText())}`);
  if (name === "list") log(files.list(data.asText()).join(" "));
  if (name === "sha256") log(sha256(data.asBytes()).join("."));
  if (name === "signedBy") log(command.isSignedBy(data.asKey()).toString());
  if (name === "signature")
    log(
      verifySignature(
        data.get("key").asKey(),
        data.get("message").asBytes(),
        data.get("signature").asBytes(),
      ).toString(),
    );
  if (name === "throw") throw new Error("thrown on purpose");
  if (name === "assert") assert(!data.isNull, "asserted on purpose");
  if (name === "index") log(tx.outputs[5].type);
  if (name === "cast") log((tx.timeWindow as TimeWindow).fromMs.toString());
}
