/** Prints the path of Node 24, which it installs if need be. Fails if there is none to be had. */
import { messageOf } from "../../runtime/errors.ts";
import { obtainNode } from "./find-node.ts";

try {
  const node = obtainNode(24);
  if (node === undefined)
    throw new Error("Node 24 was not found. Set NODE_24 to its path, or put micromamba on PATH.");
  console.log(node);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
