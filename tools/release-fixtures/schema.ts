import { MIGRATIONS } from "../../node/database/migrate.ts";

/**
 * The statements by which the first migrations set up an empty database, without their comments. A backup is restored
 * by running those migrations, so a change to one of them would otherwise go unseen.
 */
export async function schemaText(version: number): Promise<string> {
  const statements: string[] = [];
  const query = async (text: string): Promise<never[]> => {
    statements.push(text);
    return [];
  };
  for (const migration of MIGRATIONS.slice(0, version)) await migration({ query });
  const lines = statements.flatMap((text) => text.split("\n")).map((line) => line.trim());
  return `${lines.filter((line) => line !== "" && !line.startsWith("--")).join("\n")}\n`;
}
