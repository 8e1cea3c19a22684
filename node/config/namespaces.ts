/** Maps from namespaces to the keys that sign their code. */
import { z } from "zod";
import { parseKey } from "../../runtime/crypto/keys.ts";
import { located } from "../../runtime/documents/shapes.ts";
import { isContractName } from "../../runtime/ledger/names.ts";

const NAMESPACE = z.string().refine(isContractName, "expected a namespace such as com.example");
const KEY = z.string('expected one key, as "indenture keygen" prints it').transform(located(parseKey));
const ONE_OR_MORE_KEYS = z.preprocess((keys) => [keys].flat(), z.array(KEY));

/** `trustedSigners` in `node.yaml`: for each namespace, a key or a list of keys. */
export const TRUSTED_SIGNERS = z.record(NAMESPACE, ONE_OR_MORE_KEYS).default({});

/** `namespaces.yaml`, and `namespaces` in a zone's update: for each namespace, its owner's key. */
export const NAMESPACE_OWNERS = z.preprocess((owners) => owners ?? {}, z.record(NAMESPACE, KEY));
