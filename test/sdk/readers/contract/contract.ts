// Reads the file "f" as the command says, and logs what it found.
import { files, isMap, log } from "indenture/contract";

function show(value) {
  if (Array.isArray(value)) return `[${value.map(show).join(" ")}]`;
  if (!isMap(value)) return typeof value === "bigint" ? `${value}n` : `${value}`;
  return `{${Object.keys(value)
    .sort()
    .map((name) => `${name}=${show(value[name])}`)
    .join("|")}}`;
}

function verify({ commands: [{ name, data }] }) {
  if (name === "text") log(files.text("f", data));
  if (name === "csv") log(show(files.csv("f", data)));
  if (name === "count") log(`${files.csv("f", data).length}`);
  if (name === "json") log(show(files.json("f", data)));
}

export default { "test.Probe": { verify } };
