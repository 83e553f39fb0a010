import { type ErrorCode, toFailure } from "../errors.ts";
import { processHost } from "../system/host.ts";
import * as credentials from "./commands/credentials.ts";
import type { CommandName } from "./definitions.ts";
import { type Invocation, print, remark } from "./invocation.ts";
import { parseCommandLine } from "./parse.ts";

/** Each loads on demand, so that a cache hit pays for none of them. `run` resolves to the exit status. */
const MODULES: Record<CommandName, () => Promise<{ run(invocation: Invocation): Promise<number> }>> = {
  exec: () => import("./commands/exec.ts"),
  serve: () => import("./commands/serve.ts"),
  eks: () => import("./commands/eks.ts"),
  "docker-credential": () => import("./commands/docker-credential.ts"),
  auth: () => import("./commands/auth.ts"),
  logout: () => import("./commands/logout.ts"),
  status: () => import("./commands/status.ts"),
  init: () => import("./commands/init.ts"),
  "trust-policy": () => import("./commands/trust-policy.ts"),
  profiles: () => import("./commands/profiles.ts"),
  doctor: () => import("./commands/doctor.ts"),
  completion: () => import("./commands/completion.ts"),
};

const EXIT_STATUSES: Partial<Record<ErrorCode, number>> = {
  USAGE: 2,
  CONFIG_MISSING: 2,
  CONFIG_INVALID: 2,
  UNKNOWN_ALIAS: 2,
  LOGIN_REQUIRED: 3,
};

/** Resolves to the exit status. */
export async function main(argv: readonly string[]): Promise<number> {
  let isVerbose = false;
  try {
    const { command, flags, args, rest } = parseCommandLine(argv);
    isVerbose = flags.verbose === true;
    if (flags.help) print((await import("./help.ts")).helpText(command));
    else if (flags.version) print(`${(await import("./installation.ts")).ownVersion()}\n`);
    if (flags.help || flags.version) return 0;
    const { run } = command.name ? await MODULES[command.name]() : credentials;
    return await run({ host: processHost({ isCommand: true, verbose: isVerbose }), flags, args, rest });
  } catch (error) {
    const { code, message, hint } = toFailure(error);
    const frames = isVerbose ? ((error as Error).stack?.match(/(?<=\n) +at .*/g) ?? []) : [];
    remark(`oidc2aws: ${[...message.split("\n"), ...(hint ? [hint] : []), ...frames].join("\n  ")}`);
    return EXIT_STATUSES[code] ?? 1;
  }
}
