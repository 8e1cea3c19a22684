import { Argument, type Command } from "commander";
import { completionScript, SHELLS } from "../completion-script.ts";

export function addCompletionCommand(program: Command): void {
  program
    .command("completion")
    .description("print a script that completes these commands in bash or zsh")
    .addArgument(new Argument("<SHELL>").choices(SHELLS))
    .addHelpText(
      "after",
      '\nExample, for ~/.bashrc, or for ~/.zshrc after compinit:\n  eval "$(indenture completion bash)"',
    )
    .action((shell: (typeof SHELLS)[number]) => console.log(completionScript(program, shell)));
}
