import { type Invocation, openChain, resolveOptions } from "../../cli/invocation.ts";
import type { Host } from "../../system/host.ts";
import { isLoopback } from "../../system/network/url.ts";
import { printable } from "../../system/text.ts";
import { regionVariables } from "../env/change.ts";
import { regionToExport } from "../env/default-region.ts";
import { chooseDialect } from "../env/dialects.ts";
import { printChange } from "../env/print-change.ts";
import { changeForEndpoint } from "../env/shell.ts";
import { ANY_LOOPBACK_PORT, parseAddress } from "./address.ts";
import { startEndpoint } from "./endpoint.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const dialect = chooseDialect(flags.shell, host);
  const address = flags.listen ? parseAddress(flags.listen) : ANY_LOOPBACK_PORT;
  const { context, chain } = await openChain(invocation, [...args, ...rest]);
  const endpoint = await startEndpoint(context, chain, { ...resolveOptions(flags), address, imds: flags.imds });
  const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));

  if (flags.imds) host.warn("IMDS has no secret: any local process, of any user, can get these credentials.");
  if (!isLoopback(address.hostname)) {
    const who = flags.imds
      ? "Anything that can reach it gets the credentials."
      : "The token and the credentials travel in the clear.";
    host.warn(`${address.hostname} is not a loopback address. ${who}`);
  }
  try {
    const variables = { ...endpoint.variables, ...regionVariables(regionToExport(host, chain)) };
    const shellExports = { variables, role: chain.label, accountId: endpoint.accountId, isReadOnly: flags.readOnly };
    await printChange(invocation, dialect, changeForEndpoint(host, shellExports));
  } catch (error) {
    await endpoint.close();
    throw error;
  }
  announce(host, chain.label);
  // Lets `eval "$(oidc2aws serve dev &)"` return.
  if (host.platform !== "win32") host.stdout.close();
  await stopped;
  await endpoint.close();
  return 0;
}

function announce(host: Host, role: string): void {
  const stop = host.platform === "win32" ? `taskkill /F /PID ${process.pid}` : `kill ${process.pid}`;
  const notice =
    `Serving ${role}. To stop, run \`${stop}\`, or press Ctrl-C if this is in the foreground. ` +
    "Keys in the environment or in a profile win over it.";
  // Keep the notice out of a pipe from which a program reads the variables.
  if (host.stderr.sharesStdoutPipe()) host.terminal.write(`${printable(notice)}\n`);
  else host.tell(notice);
}
