import { note, ok, type Verdict } from "../../cli/check-result.ts";
import type { Context } from "../../context.ts";
import { namedCaSources, systemCertificates } from "../../system/network/certificates.ts";
import { configuredProxy } from "../../system/network/proxy.ts";

export function checkProxy({ host }: Context): Verdict {
  const proxy = configuredProxy(host.env);
  // Do not show the whole URL, which may hold a password.
  return ok(proxy ? `https goes through ${proxy.protocol}//${proxy.host}, from ${proxy.variable}` : "none");
}

export async function checkCa({ network }: Context): Promise<Verdict[]> {
  const sources = await namedCaSources(network);
  const named = sources.filter(({ certificates }) => certificates.length > 0);
  const trusted = [
    "the built-in CAs",
    ...(systemCertificates().length > 0 ? ["the machine's"] : []),
    ...named.map(({ path, origin }) => `${path} (${origin})`),
  ];
  return [
    ok(trusted.join(", ")),
    ...sources
      .filter((source) => !named.includes(source))
      .map(({ origin, path }) =>
        note(`${origin} names ${path}, where no PEM certificate can be read.`, "Correct or remove it."),
      ),
  ];
}
