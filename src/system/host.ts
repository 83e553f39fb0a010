import { painterFor } from "./terminal/colour.ts";
import { systemTerminal, type Terminal } from "./terminal/device.ts";
import { STDERR, writeAll } from "./terminal/stdio.ts";
import { printable } from "./text.ts";

export type Env = Readonly<Record<string, string | undefined>>;

export interface Machine {
  readonly env: Env;
  readonly platform: NodeJS.Platform;
}

/** The machine, and the ways of talking to the person at it. Results do not go through here. */
export interface Host extends Machine {
  /** Whether the process is ours, and not that of a program using the library. Only then are workers detached. */
  readonly isCommand: boolean;
  readonly terminal: Terminal;
  /** Something that the person must see to go on: on the terminal, else on stderr. */
  tell(message: string): void;
  warn(message: string): void;
  trace(message: string): void;
}

interface HostOptions {
  isCommand: boolean;
  verbose: boolean;
  toStderr?(text: string): void;
}

export function processHost({ isCommand, verbose, toStderr = (text) => writeAll(STDERR, text) }: HostOptions): Host {
  const terminal = systemTerminal(process.platform);
  const warned = new Set<string>();
  return {
    env: process.env,
    platform: process.platform,
    isCommand,
    terminal,
    tell(message) {
      const text = `${printable(message)}\n`;
      if (!terminal.write(text)) toStderr(text);
    },
    warn(message) {
      if (warned.has(message)) return;
      warned.add(message);
      const label = painterFor(STDERR, process.env)("yellow", "warning:");
      toStderr(`oidc2aws: ${label} ${printable(message).replaceAll("\n", "\n  ")}\n`);
    },
    trace(message) {
      if (verbose) toStderr(`oidc2aws: [${process.uptime().toFixed(3)}s] ${printable(message)}\n`);
    },
  };
}

export function isOverSsh(env: Env): boolean {
  return Boolean(env.SSH_CONNECTION || env.SSH_CLIENT || env.SSH_TTY);
}

/** Whether a window opened by this process would appear in front of the person. */
export function hasDesktop({ env, platform }: Machine): boolean {
  if (isOverSsh(env)) return false;
  return platform === "darwin" || platform === "win32" || Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}
