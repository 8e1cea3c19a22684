import { z } from "zod";
import { PATH, strictMap } from "../../../runtime/documents/shapes.ts";

const MAX_ENDPOINTS = 9;

const ENDPOINT = z
  .string()
  .refine(
    (url) => /^https?:\/\/[^\s/@?#\\]+\/?$/.test(url) && URL.canParse(url),
    "expected a URL with no path or password, such as https://10.0.0.1:2379",
  );

/** `notary.etcd` in `node.yaml`. */
export const ETCD_CONFIG = strictMap({
  endpoints: z.array(ENDPOINT).min(1).max(MAX_ENDPOINTS),
  prefix: z
    .string()
    .regex(/^[\w./-]{1,64}$/, "expected up to 64 letters, digits, dots, dashes and slashes")
    .default("indenture/"),
  tls: strictMap({ ca: PATH, certificate: PATH, key: PATH }).optional(),
}).refine(({ endpoints, tls }) => tls === undefined || endpoints.every((url) => url.startsWith("https:")), {
  path: ["endpoints"],
  error: "with tls, every endpoint must start with https://",
});

/** Where a notary's etcd cluster is. The paths in `tls` start at the node's folder. */
export type EtcdConfig = Readonly<z.output<typeof ETCD_CONFIG>>;
