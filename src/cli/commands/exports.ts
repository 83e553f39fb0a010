import { changeTo, isClean, regionVariables } from "../../aws/environment/change.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { chooseDialect } from "../../output/shells.ts";
import { credentialVariables } from "../../output/variables.ts";
import { printChange } from "../environment/shell-change.ts";
import { type Invocation, openChain, resolveOptions } from "../invocation.ts";

export async function printExports(invocation: Invocation, roles: string[]): Promise<void> {
  const { host, flags } = invocation;
  const dialect = chooseDialect(flags.shell, host);
  if (flags.unset) {
    // Removing variables is no reason to log in, as looking up a role of the token could.
    const offline = { ...invocation, flags: { ...flags, noInteractive: true } };
    const region = roles.length > 0 || flags.alias ? (await openChain(offline, roles)).chain.region : flags.region;
    const { changeForUnset } = await import("../../aws/environment/shell.ts");
    await printChange(invocation, dialect, changeForUnset(host, region));
    return;
  }
  const { context, chain } = await openChain(invocation, roles);
  const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
  const variables = { ...credentialVariables(credentials, host.env), ...regionVariables(chain.region) };
  const offer = { variables, role: chain.label, accountId: credentials.accountId };
  const change = isClean(host.env)
    ? changeTo(variables, host.env)
    : (await import("../../aws/environment/shell.ts")).changeForKeys(host, offer);
  await printChange(invocation, dialect, change);
}
