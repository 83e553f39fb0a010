import { type Invocation, openChain, resolveOptions } from "../../cli/invocation.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { changeTo, credentialVariables, isClean, readOnlyVariable, regionVariables } from "./change.ts";
import { regionToExport } from "./default-region.ts";
import { chooseDialect } from "./dialects.ts";
import { printChange } from "./print-change.ts";

export async function printExports(invocation: Invocation, roles: string[]): Promise<void> {
  const { host, flags } = invocation;
  const dialect = chooseDialect(flags.shell, host);
  if (flags.unset) {
    const region = await regionWithoutLogin(invocation, roles);
    const { changeForUnset } = await import("./shell.ts");
    await printChange(invocation, dialect, changeForUnset(host, region));
    return;
  }
  const { context, chain } = await openChain(invocation, roles);
  const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
  const region = regionToExport(host, chain);
  const variables = {
    ...credentialVariables(credentials, host.env),
    ...regionVariables(region),
    ...readOnlyVariable(flags.readOnly),
  };
  const shellExports = { variables, role: chain.label, accountId: credentials.accountId, isReadOnly: flags.readOnly };
  const change = isClean(host.env)
    ? changeTo(variables, host.env)
    : (await import("./shell.ts")).changeForKeys(host, shellExports);
  await printChange(invocation, dialect, change);
}

/** Returns the region of the role named beside `--unset`. It never fails, since the keys must go in any case. */
async function regionWithoutLogin(invocation: Invocation, roles: string[]): Promise<string | undefined> {
  const { flags } = invocation;
  if (roles.length === 0 && !flags.alias) return flags.region;
  const offline = { ...invocation, flags: { ...flags, noInteractive: true } };
  const opened = await openChain(offline, roles).catch(() => undefined);
  return opened ? opened.chain.region : flags.region;
}
