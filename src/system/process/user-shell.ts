import type { Machine } from "../host.ts";
import { quotePosix } from "./words.ts";

/** The shell that the person types in, for commands that a message suggests. */
function userShell({ env, platform }: Machine): string {
  // Only cmd.exe puts PROMPT in the environment.
  const windowsShell = env.PROMPT ? "cmd" : "powershell";
  const shell = env.SHELL || (platform === "win32" ? windowsShell : "sh");
  return shell.toLowerCase().replace(/^.*[/\\]|\.exe$/g, "");
}

/** One word of a suggested command. */
export function quoteForUser(machine: Machine, word: string): string {
  const shell = userShell(machine);
  if (!["cmd", "powershell", "pwsh"].includes(shell)) return quotePosix(word);
  if (/^[\w\\/:.-]+$/.test(word)) return word;
  return shell === "cmd" ? `"${word}"` : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** The line that applies what `oidc2aws ARGS` prints to the person's shell. */
export function evalHint(machine: Machine, args: string): string {
  const command = `oidc2aws ${args}`;
  switch (userShell(machine)) {
    case "fish":
      return `${command} | source`;
    case "csh":
    case "tcsh":
      return `eval \`${command}\``;
    case "powershell":
    case "pwsh":
      return `${command} | Invoke-Expression`;
    case "cmd":
      return `for /f "delims=" %i in ('${command} -shell cmd') do @%i`;
    default:
      return `eval "$(${command})"`;
  }
}
