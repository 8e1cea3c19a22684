import { componentEmbed, componentNew } from "@bytecodealliance/jco-transpile/wasm-tools";
import { CODE_PATHS } from "../runtime/attachments/manifest.ts";
import { readAttachment } from "../runtime/attachments/read-attachment.ts";
import { IndentureError, messageOf } from "../runtime/errors.ts";
import { packagePath } from "../runtime/package-root.ts";
import { readSource } from "./back-ends/back-end.ts";

/**
 * The code of an attachment as a WebAssembly component of the world in `contract.wit`. It holds neither the
 * declarations nor the data files. Throws `COMPONENT_UNSUPPORTED`.
 *
 * @example
 * const component = await componentOf((await buildProject("./cash")).zip);
 */
export async function componentOf(zip: Uint8Array): Promise<Uint8Array> {
  const { manifest, files } = readAttachment(zip);
  const binary = files.get(CODE_PATHS.wasm);
  if (manifest?.engine !== "wasm" || binary === undefined) {
    throw new IndentureError(
      "COMPONENT_UNSUPPORTED",
      "Only an assemblyscript or wasm project can become a component. TypeScript and JavaScript travel as source, and run on the verifier's own engine.",
    );
  }
  const witSource = readSource(packagePath("contract.wit"));
  try {
    return await componentNew(await componentEmbed({ binary, witSource }));
  } catch (error) {
    throw new IndentureError(
      "COMPONENT_UNSUPPORTED",
      `The module cannot become a component: ${messageOf(error)}`,
    );
  }
}
