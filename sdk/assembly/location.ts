/** Names the place of an item for a refusal. It is worked out only then, so values need carry no path. */
import { contentOf, endOf, LIST, lengthOf, MAP, majorOf, textOf } from "./cbor";

let root: usize = 0;

export function setRoot(transaction: usize): void {
  root = transaction;
}

/** Such as `outputs[0].data.amount`. */
export function locationOf(item: usize): string {
  if (item <= root || item >= endOf(root)) return "an absent field";
  let path = "";
  for (let at = root; at !== item && (majorOf(at) === LIST || majorOf(at) === MAP); ) {
    const isMap = majorOf(at) === MAP;
    const length = lengthOf(at);
    at = contentOf(at);
    for (let index = 0; index < length; index++) {
      const key = at;
      if (isMap) at = endOf(key);
      const end = endOf(at);
      if (item < end) {
        path += isMap ? `.${textOf(key)}` : `[${index}]`;
        break;
      }
      at = end;
    }
  }
  return path.substring(1);
}
