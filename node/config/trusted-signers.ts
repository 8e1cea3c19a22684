import { z } from "zod";
import { parseKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";

const KEYS = z.unknown().transform((value, context) => {
  try {
    return [value].flat().map((key) => parseKey(typeof key === "string" ? key : JSON.stringify(key)));
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    context.addIssue(error.message.replace(/\.$/, ""));
    return z.NEVER;
  }
});

/** `trustedSigners` in `node.yaml`: for each namespace, a key or a list of keys. */
export const TRUSTED_SIGNERS = z
  .record(z.string(), KEYS)
  .superRefine((signers, context) => {
    for (const namespace of Object.keys(signers).filter((name) => !isContractName(name)))
      context.addIssue({
        code: "custom",
        path: [namespace],
        message: "expected a namespace such as com.example",
      });
  })
  .default({});
