import { createRequire } from "node:module";
import { Command } from "commander";
import { addAppCommand } from "./commands/app.ts";
import { addAttachmentCommand } from "./commands/attachment.ts";
import { addBootstrapCommand } from "./commands/bootstrap.ts";
import { addBuildCommand } from "./commands/build.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addCompletionCommand } from "./commands/completion.ts";
import { addExportCommand } from "./commands/export.ts";
import { addFuzzCommand } from "./commands/fuzz.ts";
import { addGenerateCommand } from "./commands/generate.ts";
import { addHashPasswordCommand } from "./commands/hash-password.ts";
import { addInitCommand } from "./commands/init.ts";
import { addInspectCommand } from "./commands/inspect.ts";
import { addKeygenCommand } from "./commands/keygen.ts";
import { addNetworkCommand } from "./commands/network.ts";
import { addNodeCommand } from "./commands/node.ts";
import { addPackCommand } from "./commands/pack.ts";
import { addShellCommand } from "./commands/shell.ts";
import { addSignCommand } from "./commands/sign.ts";
import { addVerifyCommand } from "./commands/verify.ts";
import { addZoneCommand } from "./commands/zone.ts";

/**
 * The command tree. A file in `commands/` declares its arguments and nothing else at load time: each action
 * imports what it needs when it runs, so that `--help` starts as fast as Node does.
 */
export function createProgram(): Command {
  const { version, description } = createRequire(import.meta.url)("#package");
  const program = new Command("indenture")
    .description(description)
    .version(version)
    .addHelpText("after", "\nExample:\n  indenture init vouchers && indenture check vouchers/scenario.yaml")
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  addInitCommand(program);
  addBuildCommand(program);
  addGenerateCommand(program);
  addCheckCommand(program);
  addFuzzCommand(program);
  addPackCommand(program);
  addKeygenCommand(program);
  addSignCommand(program);
  addAttachmentCommand(program);
  addAppCommand(program);
  addNodeCommand(program);
  addShellCommand(program);
  addNetworkCommand(program);
  addBootstrapCommand(program);
  addZoneCommand(program);
  addExportCommand(program);
  addInspectCommand(program);
  addVerifyCommand(program);
  addHashPasswordCommand(program);
  addCompletionCommand(program);
  return program;
}
