import { type Invocation, openChain, resolveOptions } from "../../cli/invocation.ts";
import { credentialProcessJson } from "../../cli/json.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { usageError } from "../../errors.ts";

/** Runs the default command: prints credential_process JSON or exports (-env), or opens the console (-login). */
export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const roles = [...args, ...rest];
  const consoleFlag = (["print", "destination", "logoutFirst"] as const).find((name) => flags[name]);
  if (consoleFlag && !flags.login) {
    const { FLAGS } = await import("../../cli/arguments/flags.ts");
    throw usageError(`${FLAGS[consoleFlag].spelling} goes with -login.`, "Add -login.");
  }

  if (flags.env || flags.unset) {
    // -env wins, as in the Go tool.
    if (flags.login) host.warn("-env is given, so -login is ignored.");
    await (await import("../env/command.ts")).printExports(invocation, roles);
  } else if (flags.login) {
    await (await import("../console/command.ts")).openConsole(invocation, roles);
  } else {
    const { context, chain } = await openChain(invocation, roles);
    host.stdout.write(
      credentialProcessJson((await resolveCredentials(context, chain, resolveOptions(flags))).credentials),
    );
  }
  return 0;
}
