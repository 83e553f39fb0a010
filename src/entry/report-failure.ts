import { type ErrorCode, toFailure } from "../errors.ts";
import type { HostProcess } from "../system/host.ts";
import { painterFor } from "../system/terminal/colour.ts";
import { wrapIndented } from "../system/terminal/wrap.ts";
import { printable } from "../system/text.ts";

const EXIT_STATUSES: Partial<Record<ErrorCode, number>> = {
  USAGE: 2,
  CONFIG_MISSING: 2,
  CONFIG_INVALID: 2,
  UNKNOWN_ALIAS: 2,
  LOGIN_REQUIRED: 3,
};

/** Prints an error and returns its exit status. */
export function reportFailure({ env, stderr }: HostProcess, error: unknown, isVerbose: boolean): number {
  const { code, message, hint } = toFailure(error);
  const paint = painterFor(stderr, env);
  const frames = isVerbose ? ((error as Error).stack?.match(/(?<=\n) +at .*/g) ?? []) : [];
  const lines = [
    ...wrapIndented(printable(message), stderr.columns(), "oidc2aws: ".length),
    ...(hint ? wrapIndented(printable(hint), stderr.columns(), 2).map((line) => paint("bold", line)) : []),
    ...frames.map(printable),
  ];
  stderr.write(`${paint("red", "oidc2aws:")} ${lines.join("\n  ")}\n`);
  return EXIT_STATUSES[code] ?? 1;
}
