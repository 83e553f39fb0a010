import { findNonAwsRole } from "../../aws/hop.ts";
import { type Invocation, openChain, remark, resolveOptions } from "../../cli/invocation.ts";
import type { Chain } from "../../config/chain.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { usageError } from "../../errors.ts";
import { findBrowsers, openBrowser } from "../../system/process/browser.ts";
import { consoleSignInUrl, planConsoleSignIn } from "./sign-in-url.ts";

export async function openConsole(invocation: Invocation, roles: string[]): Promise<void> {
  const { host, flags } = invocation;
  const { context, chain } = await openChain(invocation, roles);
  const other = findNonAwsRole(chain.hops);
  if (other) {
    throw usageError(
      `${other.text} is not an AWS role, so it has no AWS console.`,
      "Open that server's own console in a browser, or use JSON or -env output.",
    );
  }
  const request = {
    partition: chain.partition,
    region: chain.configuredRegion,
    destination: flags.destination || chain.destination,
    logoutFirst: flags.logoutFirst === true,
  };
  const target = planConsoleSignIn(request, host.env);
  const { credentials } = await resolveCredentials(context, chain, resolveOptions(flags));
  const url = await consoleSignInUrl(context.network, target, credentials);

  // Do not fall back from a configured browser: it may be what keeps two accounts' console sessions apart.
  const browsers = flags.print ? [] : findBrowsers(host, chain.browser).slice(0, chain.browser ? 1 : undefined);
  const failure = await openBrowser(browsers, url);
  if (failure) host.warn(`The browser did not open (${failure}). Open this URL within 15 minutes, and keep it secret.`);
  if (failure || browsers.length === 0) host.stdout.write(`${url}\n`);
  else remark(host, `Opened the AWS console in your browser, as ${describeRole(chain)}.`);
}

function describeRole({ label, hops }: Chain): string {
  const arn = hops.at(-1)?.role.text;
  return label === arn ? label : `${label} (${arn})`;
}
