// Reads the file "f" as the command says, and logs what it found.
import {
  CsvOptions,
  CsvRow,
  contract,
  files,
  JsonValue,
  Kind,
  log,
  Transaction,
  Value,
} from "indenture/assembly";

contract("test.Probe", probe);

function showJson(value: JsonValue): string {
  if (value.isNull) return "null";
  if (value.kind === Kind.Boolean) return value.asBool().toString();
  if (value.kind === Kind.Integer) return `${value.asNumberText()}n`;
  if (value.kind === Kind.Decimal) return value.asNumberText();
  if (value.kind === Kind.Text) return value.asText();
  if (value.kind === Kind.List)
    return `[${value
      .asList()
      .map<string>((item: JsonValue) => showJson(item))
      .join(" ")}]`;
  const fields = value.fieldNames().sort();
  for (let index = 0; index < fields.length; index++)
    fields[index] += `=${showJson(value.get(fields[index]))}`;
  return `{${fields.join("|")}}`;
}

function showRow(row: CsvRow): string {
  const fields = row.header.slice().sort();
  for (let index = 0; index < fields.length; index++) fields[index] += `=${row.get(fields[index])}`;
  return `{${fields.join("|")}}`;
}

function probe(tx: Transaction): void {
  const name = tx.commands[0].name;
  const data = tx.commands[0].data;
  const options: CsvOptions = {
    encoding: data.has("encoding") ? data.get("encoding").asText() : "",
    separator: data.has("separator") ? data.get("separator").asText() : "",
  };
  if (data.has("columns"))
    options.columns = data
      .get("columns")
      .asList()
      .map<string>((each: Value) => each.asText());
  if (name === "text") log(files.text("f", options));
  if (name === "csv")
    log(
      `[${files
        .csv("f", options)
        .map<string>((row: CsvRow) => showRow(row))
        .join(" ")}]`,
    );
  if (name === "count") log(files.csv("f", options).length.toString());
  if (name === "json") log(showJson(files.json("f", options)));
  if (name === "integer") log(files.json("f").get("n").asI64().toString());
}
