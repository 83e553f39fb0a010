import { resolveCredentials } from "../../credentials/resolve.ts";
import { chooseDialect, setCommands, unsetCommands } from "../../output/shells.ts";
import { credentialVariables, EXPORTED_NAMES, regionVariables } from "../../output/variables.ts";
import { type Invocation, openChain, print, resolveOptions } from "../invocation.ts";

export async function printExports(invocation: Invocation, roles: string[]): Promise<void> {
  const { host, flags } = invocation;
  const dialect = chooseDialect(flags.shell, host);
  if (flags.unset) {
    // The region goes only where the same words would have set it: otherwise it is the person's own.
    const region = roles.length > 0 || flags.alias ? (await openChain(invocation, roles)).chain.region : flags.region;
    print(unsetCommands(dialect, [...EXPORTED_NAMES, ...Object.keys(regionVariables(region))]));
    return;
  }
  const { context, chain } = await openChain(invocation, roles);
  const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
  print(setCommands(dialect, { ...credentialVariables(credentials, host.env), ...regionVariables(chain.region) }));
}
