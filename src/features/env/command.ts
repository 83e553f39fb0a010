import { type Invocation, openChain, resolveOptions } from "../../cli/invocation.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { changeTo, credentialVariables, isClean, regionVariables } from "./change.ts";
import { chooseDialect } from "./dialects.ts";
import { printChange } from "./print-change.ts";

export async function printExports(invocation: Invocation, roles: string[]): Promise<void> {
  const { host, flags } = invocation;
  const dialect = chooseDialect(flags.shell, host);
  if (flags.unset) {
    // Never log in just to unset variables, as looking up a role from the token could.
    const offline = { ...invocation, flags: { ...flags, noInteractive: true } };
    const region = roles.length > 0 || flags.alias ? (await openChain(offline, roles)).chain.region : flags.region;
    const { changeForUnset } = await import("./shell.ts");
    await printChange(invocation, dialect, changeForUnset(host, region));
    return;
  }
  const { context, chain } = await openChain(invocation, roles);
  const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
  const variables = { ...credentialVariables(credentials, host.env), ...regionVariables(chain.region) };
  const shellExports = { variables, role: chain.label, accountId: credentials.accountId };
  const change = isClean(host.env)
    ? changeTo(variables, host.env)
    : (await import("./shell.ts")).changeForKeys(host, shellExports);
  await printChange(invocation, dialect, change);
}
