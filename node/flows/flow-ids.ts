import { createHmac } from "node:crypto";
import { UUID_FORM } from "../uuid-form.ts";

const FLOW_ID = new RegExp(`^${UUID_FORM}$`);

export function isFlowId(text: string): boolean {
  return FLOW_ID.test(text);
}

/** The same for the same origin, so that a repeat finds the first run. Only this node can work it out. */
export function derivedFlowId(secret: Uint8Array, ...origin: readonly (string | number)[]): string {
  const hex = createHmac("sha256", secret)
    .update(JSON.stringify(["flow id", ...origin]))
    .digest("hex");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
