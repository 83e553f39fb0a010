import type { Context } from "../../context.ts";
import { trustedCertificates } from "../../system/network/certificates.ts";
import { configuredProxy } from "../../system/network/proxy.ts";
import { ok, type Verdict } from "./finding.ts";

export function checkProxy({ host }: Context): Verdict {
  const proxy = configuredProxy(host.env);
  // The origin leaves out the proxy's password.
  return ok(proxy ? `https goes through ${proxy.origin}` : "none");
}

export function checkCa({ host, settings: { caBundle } }: Context): Verdict {
  return ok(trustedCertificates(caBundle, host.env) ? `Node's CAs and ${caBundle}` : "Node's CAs");
}
