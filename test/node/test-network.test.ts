import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../node/database/database.ts";
import { testNetwork } from "../../testing/index.ts";
import { databaseServer } from "../kit/database.ts";

const nodes = [{ name: "Solo", notary: { validating: false } }];

test("on a given server, it drops the databases that it made", async () => {
  const database = databaseServer();
  const admin = new Database({ connectionString: database });
  onTestFinished(() => admin.close());
  const names = () => admin.query("SELECT datname FROM pg_database ORDER BY datname");
  const before = await names();
  const network = await testNetwork({ nodes, database });
  onTestFinished(() => network.close());
  expect(await names()).toHaveLength(before.length + 1);
  await network.close();
  expect(await names()).toEqual(before);
  await expect(testNetwork({ nodes, database: "db" })).rejects.toMatchObject({ code: "CONFIG_INVALID" });
});
