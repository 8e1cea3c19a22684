import { join } from "node:path";
import { initNode } from "../../node/folder/init-node.ts";
import { launchNode } from "../../node/launch-node.ts";
import { Teardown } from "../../node/teardown.ts";
import { connect } from "../../sdk/client/index.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { nodeRecords } from "./node-surface.ts";
import type { Records } from "./records.ts";

/** Starts a new node, reads its surface, and leaves nothing behind. */
export async function scratchNodeRecords(): Promise<Records> {
  const teardown = new Teardown();
  try {
    const folder = join(scratchFolder("surface", teardown), "node");
    const login = initNode(folder, { port: 0 });
    const { url, services, stop } = await launchNode(folder, { logTo: { write: () => {} } });
    teardown.add(stop);
    return await nodeRecords(await connect({ url, ...login }), services.database);
  } finally {
    await teardown.run();
  }
}
