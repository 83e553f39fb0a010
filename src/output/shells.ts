import { Oidc2awsError, usageError } from "../errors.ts";
import type { Machine } from "../system/host.ts";
import { isBareWord, quotePosix } from "../system/process/words.ts";

export interface Dialect {
  set(name: string, value: string): string;
  unset(name: string): string;
  /** What the dialect has no dependable way to quote. */
  unquotable?: RegExp;
}

// The bare `$(...)` form and `docker --env-file` would take the quotes of an empty value for its text.
const quoteUnlessEmpty = (value: string): string => value && quotePosix(value);

// No semicolons and no needless quotes, so that the bare `$(oidc2aws -env R)` works too.
const POSIX: Dialect = {
  set: (name, value) => `export ${name}=${quoteUnlessEmpty(value)}`,
  unset: (name) => `unset ${name}`,
};

// Semicolons, because csh's eval joins the lines.
const CSH: Dialect = {
  set: (name, value) => `setenv ${name} ${quotePosix(value).replaceAll("!", "'\\!'")};`,
  unset: (name) => `unsetenv ${name};`,
};

export const DIALECTS = {
  sh: POSIX,
  bash: POSIX,
  zsh: POSIX,
  fish: {
    set: (name, value) => `set -gx ${name} ${isBareWord(value) ? value : `'${value.replace(/['\\]/g, "\\$&")}'`}`,
    unset: (name) => `set -e ${name}; or true`,
  },
  csh: CSH,
  tcsh: CSH,
  powershell: {
    // PowerShell takes curly quotes for straight ones.
    set: (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`,
    unset: (name) => `Remove-Item Env:${name} -ErrorAction SilentlyContinue`,
  },
  cmd: {
    set: (name, value) => `set "${name}=${value}"`,
    unset: (name) => `set "${name}="`,
    unquotable: /["%!^]/,
  },
  nushell: {
    set: (name, value) => `$env.${name} = "${value.replace(/["\\]/g, "\\$&")}"`,
    unset: (name) => `hide-env --ignore-errors ${name}`,
  },
  dotenv: {
    set: (name, value) => `${name}=${quoteUnlessEmpty(value)}`,
    unset: (name) => `${name}=`,
    unquotable: /['\\]/,
  },
} satisfies Record<string, Dialect>;

const OTHER_NAMES: Record<string, Dialect> = {
  ash: POSIX,
  dash: POSIX,
  ksh: POSIX,
  mksh: POSIX,
  nu: DIALECTS.nushell,
  pwsh: DIALECTS.powershell,
};

function dialectNamed(nameOrPath: string): Dialect | undefined {
  const name = nameOrPath.toLowerCase().replace(/^.*[/\\]|\.exe$/g, "");
  return Object.entries<Dialect>({ ...DIALECTS, ...OTHER_NAMES }).find(([known]) => known === name)?.[1];
}

export function chooseDialect(flag: string | undefined, { env, platform }: Machine): Dialect {
  if (!flag) return dialectNamed(env.SHELL || (platform === "win32" ? "powershell" : "sh")) ?? POSIX;
  const dialect = dialectNamed(flag);
  if (dialect) return dialect;
  throw usageError(`-shell ${flag} is not known.`, `Use one of: ${Object.keys(DIALECTS).join(", ")}.`);
}

export function setCommands(dialect: Dialect, variables: Record<string, string>): string {
  const lines = Object.entries(variables).map(([name, value]) => {
    if (/\p{Cc}/u.test(value) || dialect.unquotable?.test(value)) {
      const message = `The value of ${name} holds characters that cannot be quoted safely for this shell.`;
      throw new Oidc2awsError("SYSTEM", message, "Use `oidc2aws exec`, or the JSON output.");
    }
    return `${dialect.set(name, value)}\n`;
  });
  return lines.join("");
}

export function unsetCommands(dialect: Dialect, names: readonly string[]): string {
  return names.map((name) => `${dialect.unset(name)}\n`).join("");
}

/** Says how to remove variables, in the person's own shell. */
export function unsetHint(machine: Machine, names: readonly string[]): string {
  const dialect = chooseDialect(undefined, machine);
  const commands = names.map((name) => dialect.unset(name).replace(/; or true$|;$| -ErrorAction \w+$/, ""));
  return `To remove ${names.length > 1 ? "them" : "it"}: ${commands.join(dialect === DIALECTS.cmd ? " & " : "; ")}`;
}
