import { writeFileSync } from "node:fs";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { QUICKJS } from "../../runtime/profile/quickjs.ts";
import { C_STACK, engineModule, METERED_ENGINE_PATH } from "../../runtime/sandbox/javascript/engine.ts";
import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import { licenceNotices } from "./licences.ts";

/** Meters QuickJS once, here, and not in every thread that meets a JavaScript contract. */
export function buildEngine(): void {
  const { bytes } = meterModule(engineModule(), C_STACK);
  if (sha256(bytes) !== QUICKJS.meteredSha256) {
    throw new Error(
      `Metering now gives QuickJS the hash ${sha256(bytes)}. If no verdict or gas changes, make that meteredSha256 in runtime/profile/quickjs.ts.`,
    );
  }
  writeFileSync(METERED_ENGINE_PATH, bytes);
  writeFileSync(
    `${METERED_ENGINE_PATH}.LICENSE`,
    licenceNotices(["node_modules/@jitl/quickjs-wasmfile-release-sync/"]),
  );
}
