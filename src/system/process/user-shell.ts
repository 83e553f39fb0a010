import type { Env, Machine } from "../host.ts";
import { isBareWord, quoteFish, quotePosix, quotePowerShell, shellName } from "./words.ts";

/** Returns the name of the user's shell, for commands that a message suggests. */
export function userShell({ env, platform }: Machine): string {
  if (env.SHELL) return shellName(env.SHELL);
  if (platform !== "win32") return "sh";
  // Only cmd.exe puts PROMPT in the environment.
  if (env.PROMPT) return "cmd";
  return isUnderPowerShell7(env) ? "pwsh" : "powershell";
}

/** Returns the shell that `exec` opens. PROMPT is no guide here: npm's `.cmd` shim sets it under PowerShell too. */
export function shellToStart({ env, platform }: Machine): string {
  if (env.SHELL) return env.SHELL;
  if (platform !== "win32") return "/bin/sh";
  return isUnderPowerShell7(env) ? "pwsh.exe" : "powershell.exe";
}

/** Tests for the folder that only PowerShell 7 adds to PSModulePath. */
function isUnderPowerShell7(env: Env): boolean {
  return /(?<!Windows)PowerShell(Preview)?[\\_]7/i.test(env.PSModulePath ?? "");
}

/** Quotes one word of a suggested command for the user's shell. */
export function quoteForUser(machine: Machine, word: string): string {
  const shell = userShell(machine);
  const isBareOnWindows = /^[\w\\/:.-]+$/.test(word);
  switch (shell) {
    case "cmd":
      return isBareOnWindows ? word : quoteForCmd(word);
    case "powershell":
      // Windows PowerShell 5.1 passes a double quote to the program without escaping it.
      return isBareOnWindows ? word : quotePowerShell(escapeQuotes(word));
    case "pwsh":
      return isBareOnWindows ? word : quotePowerShell(word);
    case "fish":
      return quoteFish(word);
    case "csh":
    case "tcsh":
      return quotePosix(word).replaceAll("!", "\\!");
    case "nu":
      return isBareWord(word) ? word : JSON.stringify(word);
    default:
      return quotePosix(word);
  }
}

/** Escapes double quotes by the rules of the C runtime, which splits a Windows program's command line. */
function escapeQuotes(word: string): string {
  return word.replace(/(\\*)"/g, '$1$1\\"');
}

function quoteForCmd(word: string): string {
  const quoted = `"${escapeQuotes(word).replace(/\\+$/, "$&$&")}"`;
  // Between quotes cmd.exe still expands %, and takes an escaped quote for the closing one.
  return /["%]/.test(word) ? quoted.replace(/["%^&|<>()]/g, "^$&") : quoted;
}

/** Returns the line that applies the output of `oidc2aws ARGS` in the user's shell. */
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
    case "nu":
      // Nushell 0.109 has no eval, so the output is read as data.
      return [
        `let out = (${command} | lines)`,
        `$out | where $it starts-with '$env.' | str replace '$env.' '' | str join "\\n" | from toml | load-env`,
        "hide-env --ignore-errors ...($out | parse 'hide-env --ignore-errors {name}' | get name)",
      ].join("; ");
    default:
      return `eval "$(${command})"`;
  }
}

/** Returns the command that unsets variables in the user's shell. */
export function unsetHint(machine: Machine, ...names: string[]): string {
  switch (userShell(machine)) {
    case "fish":
      return `set -e ${names.join(" ")}`;
    case "csh":
    case "tcsh":
      return `unsetenv ${names.join(" ")}`;
    case "powershell":
    case "pwsh":
      return `Remove-Item ${names.map((name) => `Env:${name}`).join(", ")}`;
    case "cmd":
      return names.map((name) => `set "${name}="`).join(" & ");
    case "nu":
      return `hide-env ${names.join(" ")}`;
    default:
      return `unset ${names.join(" ")}`;
  }
}
