/** Completion scripts, made from the command tree. They hold every word, so completing starts no process. */
import type { Command } from "commander";

export const SHELLS = ["bash", "zsh"] as const;

interface Level {
  /** Such as `/node/start`. */
  readonly path: string;
  readonly command: Command;
}

function levelsOf(command: Command, path = ""): Level[] {
  return [{ path, command }, ...command.commands.flatMap((each) => levelsOf(each, `${path}/${each.name()}`))];
}

/** Sets `flags` and `choices` for the word after `$before`, under the command at `$level`. With no choices, files do. */
function vocabulary(levels: readonly Level[]): string {
  const arms = levels.flatMap(({ path, command }) => {
    const flags = [...command.options.flatMap(({ long }) => long ?? []), "--help"].join(" ");
    const words = [
      ...command.commands.map((each) => each.name()),
      ...(command.registeredArguments[0]?.argChoices ?? []),
    ];
    const valued = command.options
      .filter(({ required }) => required)
      .map(({ long, short, argChoices = [] }) => {
        const patterns = [long, short].filter(Boolean).map((flag) => `"${path} ${flag}"`);
        return `    ${patterns.join("|")}) choices="${argChoices.join(" ")}" ;;`;
      });
    return [...valued, `    "${path} "*) flags="${flags}" choices="${words.join(" ")}" ;;`];
  });
  return ['  case "$level $before" in', ...arms, "  esac"].join("\n");
}

/** The script that completes `indenture` in a shell. */
export function completionScript(program: Command, shell: (typeof SHELLS)[number]): string {
  const levels = levelsOf(program);
  const known = levels.slice(1).map(({ path }) => path);
  const descend = `case "$level/$word" in ${known.join("|")}) level="$level/$word" ;; esac`;
  if (shell === "bash") {
    return `_indenture() {
  local level="" flags="" choices="" word current=\${COMP_WORDS[COMP_CWORD]} before=\${COMP_WORDS[COMP_CWORD-1]}
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do ${descend}; done
${vocabulary(levels)}
  [[ $current == -* ]] && choices=$flags
  COMPREPLY=($(compgen -W "$choices" -- "$current"))
}
complete -o default -F _indenture indenture`;
  }
  return `_indenture() {
  local level="" flags="" choices="" word current=\${words[CURRENT]} before=\${words[CURRENT-1]}
  for word in "\${(@)words[2,CURRENT-1]}"; do ${descend}; done
${vocabulary(levels)}
  [[ $current == -* ]] && choices=$flags
  if [[ -n $choices ]]; then compadd -- \${=choices}; else _files; fi
}
compdef _indenture indenture`;
}
