import { startProxy } from "../sandbox/proxy.js";

export const AWS_HOSTS = ["sts.us-east-1.amazonaws.com", "signin.aws.amazon.com"];

/** Sends the command to the real host names, which the sandbox's proxy answers on loopback. */
export async function behindProxy(sandbox, awsHosts, login, otherSites = {}) {
  const issuers = sandbox.providers.filter(({ issuer }) => issuer.startsWith("https:"));
  const sites = Object.fromEntries([
    ...issuers.map((provider) => [new URL(provider.issuer).hostname, provider]),
    ...awsHosts.map((host) => [host, sandbox.aws]),
    ...Object.entries(otherSites),
  ]);
  const proxy = sandbox.closeWith(await startProxy(sandbox.home, sites, login));
  Object.assign(sandbox.env, {
    HTTPS_PROXY: proxy.url,
    AWS_CA_BUNDLE: proxy.caFile,
    AWS_ENDPOINT_URL_STS: undefined,
    OIDC2AWS_FEDERATION_URL: undefined,
  });
  return proxy;
}
