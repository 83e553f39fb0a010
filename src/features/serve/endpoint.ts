import { createServer } from "node:http";
import type { Chain } from "../../config/chain.ts";
import type { Context } from "../../context.ts";
import { preloadRenewal } from "../../credentials/preload.ts";
import type { ResolveOptions } from "../../credentials/resolve.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { finishRefreshes } from "../../identity/renewal/id-token.ts";
import { closeServer, listen } from "../../system/network/listen.ts";
import { type Address, ANY_LOOPBACK_PORT } from "./address.ts";
import { containerProtocol } from "./container.ts";
import { imdsProtocol } from "./imds.ts";
import { refuse } from "./protocol.ts";
import { CredentialRefresher } from "./refresher.ts";

export interface EndpointOptions extends ResolveOptions {
  address?: Address;
  imds?: boolean;
}

export interface Endpoint {
  variables: Record<string, string>;
  accountId: string | undefined;
  close(): Promise<void>;
}

/** Starts the endpoint. It gets credentials before it listens, since no client would wait for a login. */
export async function startEndpoint(context: Context, chain: Chain, options: EndpointOptions): Promise<Endpoint> {
  const { address = ANY_LOOPBACK_PORT } = options;
  await preloadRenewal();
  const session = await resolveCredentials(context, chain, options);
  const refresher = new CredentialRefresher(context, chain, session, options.interactive);
  const protocol = options.imds
    ? imdsProtocol(refresher, chain.hops.at(-1)?.role.name ?? "")
    : containerProtocol(refresher);

  // Check the Host header against DNS rebinding, in which a web page points its own name at this address.
  const ownHosts = new Set<string | undefined>();
  const server = createServer((request, response) => {
    if (ownHosts.has(request.headers.host?.toLowerCase())) protocol.handle(request, response);
    else refuse(response, 403, "Forbidden", "The Host header must name this endpoint's own address.");
  });
  const close = (): Promise<void> => {
    refresher.stop();
    closeServer(server);
    return finishRefreshes();
  };

  try {
    const port = await listen(server, address.ip, address.port);
    // The AWS Common Runtime (aws-crt 1.33) sends the bare host, without a port or brackets.
    for (const name of [address.hostname, address.ip, "localhost"]) ownHosts.add(name).add(`${name}:${port}`);
    const variables = protocol.variables(`http://${address.hostname}:${port}`);
    return { variables, accountId: session.credentials.accountId, close };
  } catch (error) {
    await close();
    const message = `Cannot listen on ${address.hostname}:${address.port}: ${systemCode(error)}.`;
    throw new Oidc2awsError("SYSTEM", message, "Choose another address with --listen; port 0 means any free port.");
  }
}
