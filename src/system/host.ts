import { painterFor } from "./terminal/colour.ts";
import { systemTerminal, type Terminal } from "./terminal/device.ts";
import { processStdio, type Stdio } from "./terminal/stdio.ts";
import { wrap, wrapIndented } from "./terminal/wrap.ts";
import { printable } from "./text.ts";

export type Env = Readonly<Record<string, string | undefined>>;

export interface Machine {
  readonly env: Env;
  readonly platform: NodeJS.Platform;
}

/** What the operating system gives one run of the command. */
export interface HostProcess extends Machine, Stdio {
  /** Whether the process is ours, and not that of a program that embeds us. Only then are workers detached. */
  readonly isCommand: boolean;
  readonly terminal: Terminal;
  /** Returns the time since this run began. */
  uptimeMs(): number;
}

/** The process, and the ways of sending a message to its user. */
export interface Host extends HostProcess {
  /** Shows what the user must see to go on: on the terminal, else on stderr. */
  tell(message: string): void;
  /** Writes a warning to stderr, unless this process has already given it. */
  warn(message: string): void;
  /** Lets each warning be given again, for a long-running process whose situation has changed. */
  forgetWarnings(): void;
  /** Writes a line to stderr under --verbose. */
  trace(message: string): void;
}

export function currentProcess({ isCommand }: { isCommand: boolean }): HostProcess {
  return {
    ...processStdio,
    env: process.env,
    platform: process.platform,
    isCommand,
    terminal: systemTerminal(process.platform),
    uptimeMs: () => process.uptime() * 1000,
  };
}

export function createHost(hostProcess: HostProcess, { verbose }: { verbose: boolean }): Host {
  const { env, terminal, stderr, uptimeMs } = hostProcess;
  const warned = new Set<string>();
  return {
    ...hostProcess,
    tell(message) {
      const text = `${printable(message)}\n`;
      if (!terminal.write(text)) stderr.write(wrap(text, stderr.columns()));
    },
    warn(message) {
      if (warned.has(message)) return;
      warned.add(message);
      const label = painterFor(stderr, env)("yellow", "warning:");
      const lines = wrapIndented(printable(message), stderr.columns(), "oidc2aws: warning: ".length);
      stderr.write(`oidc2aws: ${label} ${lines.join("\n  ")}\n`);
    },
    forgetWarnings: () => warned.clear(),
    trace(message) {
      if (verbose) stderr.write(`oidc2aws: [${(uptimeMs() / 1000).toFixed(3)}s] ${printable(message)}\n`);
    },
  };
}

export function isOverSsh(env: Env): boolean {
  return Boolean(env.SSH_CONNECTION || env.SSH_CLIENT || env.SSH_TTY);
}

/** Tests whether a window opened by this process would appear in front of the user. */
export function hasDesktop({ env, platform }: Machine): boolean {
  if (isOverSsh(env)) return false;
  return platform === "darwin" || platform === "win32" || Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}
