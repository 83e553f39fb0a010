import { Oidc2awsError, usageError } from "../../errors.ts";
import type { Env, Machine } from "../../system/host.ts";
import { isBareWord, quoteFish, quotePosix, quotePowerShell, shellName } from "../../system/process/words.ts";

export interface Dialect {
  set(name: string, value: string): string;
  unset(name: string): string;
  /** Matches characters that this shell cannot quote reliably. */
  unquotable?: RegExp;
  /** Unsets variables in a form that may come before `set` lines, where plain `unset` lines may not. */
  unsetFirst?(names: readonly string[]): string;
  /** Whether the output is a data file, rather than commands for this shell. */
  isFile?: boolean;
}

// Leave an empty value unquoted: the bare `$(...)` form and `docker --env-file` would keep the quotes as its text.
const quoteUnlessEmpty = (value: string): string => value && quotePosix(value);

// No semicolons and no needless quotes, so that the bare `$(oidc2aws -env R)` works too.
const POSIX: Dialect = {
  set: (name, value) => `export ${name}=${quoteUnlessEmpty(value)}`,
  unset: (name) => `unset ${name}`,
  // The bare form joins all lines into one command. Starting it with `eval` makes semicolons and quotes work.
  unsetFirst: (names) => `eval unset ${names.join(" ")};`,
};

// End each line with a semicolon, because csh's eval joins the lines.
const CSH: Dialect = {
  set: (name, value) => `setenv ${name} ${quotePosix(value).replaceAll("!", "'\\!'")};`,
  unset: (name) => `unsetenv ${name};`,
};

export const DIALECTS = {
  sh: POSIX,
  bash: POSIX,
  zsh: POSIX,
  fish: {
    set: (name, value) => `set -gx ${name} ${quoteFish(value)}`,
    unset: (name) => `set -e ${name}; or true`,
  },
  csh: CSH,
  tcsh: CSH,
  powershell: {
    set: (name, value) => `$env:${name} = ${quotePowerShell(value)}`,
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
    // Keep the output valid TOML, for users who load it as data. Nushell 0.109 does not pass a record on to programs.
    unsetFirst: (names) => names.map((name) => `$env.${name} = {}`).join("\n"),
  },
  dotenv: {
    set: (name, value) => `${name}=${quoteUnlessEmpty(value)}`,
    unset: (name) => `${name}=`,
    unquotable: /['\\]/,
    isFile: true,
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
  const name = shellName(nameOrPath);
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

/** Formats the commands that set `variables` and apply `repairs`, in which an undefined value means unset. */
export function changeCommands(dialect: Dialect, variables: Record<string, string>, repairs: Env): string {
  const restored = Object.entries(repairs).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const removed = Object.keys(repairs).filter((name) => repairs[name] === undefined);
  const settings = setCommands(dialect, { ...variables, ...Object.fromEntries(restored) });
  // Nushell's `--unset` is never read as TOML.
  const isPlain = !settings || (dialect === DIALECTS.nushell && Object.keys(variables).length === 0);
  if (isPlain || !dialect.unsetFirst) return unsetCommands(dialect, removed) + settings;
  // A quoted value needs the `eval` too.
  const quoted = dialect === POSIX ? restored.filter(([, value]) => value && !isBareWord(value)) : [];
  const first = [...removed, ...quoted.map(([name]) => name)];
  return first.length > 0 ? `${dialect.unsetFirst(first)}\n${settings}` : settings;
}
